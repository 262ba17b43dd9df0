# Each tests/FOLDER/test_NAME.c is the program FOLDER_NAME, with the folder's other C files.
function(add_unit_test source)
  string(REGEX REPLACE ".*/([^/]+)/test_([^/]+)\\.c" "\\1_\\2" name ${source})
  get_filename_component(folder ${source} DIRECTORY)
  file(GLOB helpers CONFIGURE_DEPENDS ${folder}/*.c)
  list(FILTER helpers EXCLUDE REGEX "/test_[^/]+\\.c$")
  get_filename_component(folder_name ${folder} NAME)
  if(helpers AND NOT TARGET ${folder_name}_helpers)
    add_library(${folder_name}_helpers STATIC ${helpers})
    target_link_libraries(${folder_name}_helpers PRIVATE desexp_testing)
  endif()
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE $<TARGET_NAME_IF_EXISTS:${folder_name}_helpers>
                        desexp_testing)
  if(name MATCHES "_allocation")
    foreach(allocator malloc calloc realloc aligned_alloc posix_memalign)
      target_link_options(${name} PRIVATE LINKER:--wrap=${allocator})
    endforeach()
  endif()
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES LABELS unit TIMEOUT 300)
  if(name MATCHES "pool|threads")
    set_property(TEST ${name} APPEND PROPERTY LABELS threads)
    add_dependencies(thread_tests ${name})
  endif()
endfunction()

# Each tests/FOLDER/test_NAME.py is the test FOLDER/NAME, which runs the program as a user does.
function(add_end_to_end_test source)
  file(RELATIVE_PATH name ${CMAKE_CURRENT_SOURCE_DIR} ${source})
  string(REGEX REPLACE "test_([^/]+)\\.py$" "\\1" name ${name})
  add_test(NAME ${name} COMMAND ${DESEXP_PYTHON} -B -m pytest -q ${source}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES LABELS end_to_end TIMEOUT 600 SKIP_RETURN_CODE 77
                       ENVIRONMENT
                       "DESEXP=${PROJECT_BINARY_DIR}/desexp;DESEXP_SANITIZE=${DESEXP_SANITIZE}")
endfunction()

add_custom_target(thread_tests)
find_library(CMOCKA_LIBRARY cmocka)
if(CMOCKA_LIBRARY)
  add_library(desexp_testing INTERFACE)
  target_include_directories(desexp_testing INTERFACE .)
  target_compile_definitions(desexp_testing INTERFACE PROJECT_ROOT="${PROJECT_SOURCE_DIR}")
  target_link_libraries(desexp_testing INTERFACE desexp_core ${CMOCKA_LIBRARY})
  file(GLOB_RECURSE unit_tests CONFIGURE_DEPENDS test_*.c)
  foreach(source ${unit_tests})
    add_unit_test(${source})
  endforeach()
  target_link_libraries(cli_allocation PRIVATE desexp_cli)
else()
  message(STATUS "The unit tests are left out: they need cmocka (libcmocka-dev)")
endif()

# Debian's packages serve its own Python, which need not be the first on the path.
find_program(DESEXP_PYTHON python3 HINTS /usr/bin)
if(DESEXP_PYTHON)
  file(GLOB_RECURSE end_to_end_tests CONFIGURE_DEPENDS test_*.py)
  foreach(source ${end_to_end_tests})
    add_end_to_end_test(${source})
  endforeach()
else()
  message(STATUS "The end-to-end tests are left out: they need Python 3")
endif()

# Stands for another version, and sends its records in many small messages.
if(TARGET desexp-mpi)
  add_executable(desexp-mpi-other ${mpi_sources})
  target_compile_options(desexp-mpi-other PRIVATE -UDESEXP_VERSION_TEXT
                         -DDESEXP_VERSION_TEXT="9.9.9" -DMOST_MESSAGE_BYTES=1001)
  target_link_libraries(desexp-mpi-other PRIVATE desexp_cli MPI::MPI_C)
endif()

add_subdirectory(bench EXCLUDE_FROM_ALL)
