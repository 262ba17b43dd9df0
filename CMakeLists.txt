cmake_minimum_required(VERSION 3.18)
project(desexp VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Statistical experiment runner for discrete-event simulation")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
option(BUILD_TESTING "Build the tests" ON)
option(DESEXP_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)

# Contraction stays off so that every processor and compiler computes the same bits.
add_compile_options(-ffp-contract=off -fno-math-errno -Wall -Wextra -Wshadow -Wstrict-prototypes
                    -Wmissing-prototypes -Wformat=2 -Wvla $<$<BOOL:${DESEXP_WERROR}>:-Werror>)
add_compile_definitions(_GNU_SOURCE DESEXP_VERSION_TEXT="${PROJECT_VERSION}")

find_package(GSL REQUIRED)
find_package(Threads REQUIRED)
find_path(CJSON_INCLUDE_DIR cjson/cJSON.h REQUIRED)
find_library(CJSON_LIBRARY cjson REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS src/*.c)
list(FILTER core_sources EXCLUDE REGEX "/src/cli/|/mpi[^/]*\\.c$")
add_library(desexp_core STATIC ${core_sources})
target_include_directories(desexp_core PUBLIC src include)
target_include_directories(desexp_core SYSTEM PUBLIC ${CJSON_INCLUDE_DIR})
target_link_libraries(desexp_core PUBLIC GSL::gsl ${CJSON_LIBRARY} Threads::Threads m)

file(GLOB cli_sources CONFIGURE_DEPENDS src/cli/*.c)
list(FILTER cli_sources EXCLUDE REGEX "/mpi[^/]*\\.c$")
if(cli_sources)
  add_executable(desexp ${cli_sources})
  target_link_libraries(desexp PRIVATE desexp_core)
endif()

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
