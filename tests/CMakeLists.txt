find_library(CMOCKA_LIBRARY cmocka REQUIRED)

# Each tests/FOLDER/test_NAME.c is the program FOLDER_NAME, with the folder's other C files.
file(GLOB unit_tests CONFIGURE_DEPENDS */test_*.c)
foreach(source ${unit_tests})
  string(REGEX REPLACE ".*/([^/]+)/test_([^/]+)\\.c" "\\1_\\2" name ${source})
  get_filename_component(folder ${source} DIRECTORY)
  file(GLOB helpers CONFIGURE_DEPENDS ${folder}/*.c)
  list(FILTER helpers EXCLUDE REGEX "/test_[^/]+\\.c$")
  add_executable(${name} ${source} ${helpers})
  target_include_directories(${name} PRIVATE .)
  target_compile_definitions(${name} PRIVATE PROJECT_ROOT="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${name} PRIVATE desexp_core ${CMOCKA_LIBRARY})
  add_test(NAME ${name} COMMAND ${name})
endforeach()

# Each tests/FOLDER/test_NAME.py is the test FOLDER/NAME. Debian's packages serve its own Python,
# which need not be the first on the path.
find_program(DESEXP_PYTHON python3 HINTS /usr/bin)
file(GLOB python_tests CONFIGURE_DEPENDS */test_*.py)
foreach(source ${python_tests})
  string(REGEX REPLACE ".*/([^/]+)/test_([^/]+)\\.py" "\\1/\\2" name ${source})
  add_test(NAME ${name} COMMAND ${DESEXP_PYTHON} -m pytest -q ${source}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES LABELS end_to_end
                       ENVIRONMENT "DESEXP=${PROJECT_BINARY_DIR}/desexp")
endforeach()
