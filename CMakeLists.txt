cmake_minimum_required(VERSION 3.20)
project(jtr LANGUAGES CXX)

option(JTR_WARNINGS_AS_ERRORS "Fail on any compiler warning" OFF)
option(JTR_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# Most compile time goes to parsing headers, so files are compiled in groups.
set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile source files in groups")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS jtr/core/*.cpp)
file(GLOB_RECURSE decoder CONFIGURE_DEPENDS jtr/core/decoder/*.cpp)
file(GLOB bindings CONFIGURE_DEPENDS jtr/core/bindings/*.cpp)
list(REMOVE_ITEM sources ${decoder} ${bindings})

add_library(models OBJECT ${sources})
add_library(decoder OBJECT ${decoder})
nanobind_add_module(_core NOMINSIZE NOSTRIP NB_SUPPRESS_WARNINGS ${bindings})
target_link_libraries(_core PRIVATE models decoder Threads::Threads)

# Fused multiply-adds would make scores depend on the processor.
set(options -Wall -Wextra -Wshadow -Wconversion -ffp-contract=off)
if(JTR_WARNINGS_AS_ERRORS)
  list(APPEND options -Werror)
endif()
if(JTR_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  list(APPEND options ${sanitizers} -O1 -D_GLIBCXX_ASSERTIONS)
  target_link_options(_core PRIVATE ${sanitizers})
endif()

foreach(target models decoder _core)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_include_directories(${target} PRIVATE jtr/core)
  target_compile_options(${target} PRIVATE ${options})
endforeach()
target_compile_options(_core PRIVATE -O1)  # no hot loop is in the bindings

install(TARGETS _core LIBRARY DESTINATION jtr)
# An editable install reads configs/ from the checkout.
if(NOT SKBUILD_STATE STREQUAL "editable")
  install(DIRECTORY configs DESTINATION jtr)
endif()
