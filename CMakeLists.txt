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

file(GLOB_RECURSE sources CONFIGURE_DEPENDS jtr/core/*.cpp)
nanobind_add_module(_core NOMINSIZE NOSTRIP NB_SUPPRESS_WARNINGS ${sources})
target_include_directories(_core PRIVATE jtr/core)
target_link_libraries(_core PRIVATE Threads::Threads)
# Fused multiply-adds would make scores depend on the processor.
target_compile_options(_core PRIVATE -Wall -Wextra -Wshadow -Wconversion -ffp-contract=off)

# No hot loop is in the bindings, and they are the slowest to compile.
file(GLOB bindings jtr/core/bindings/*.cpp)
set_source_files_properties(${bindings} PROPERTIES COMPILE_OPTIONS -O1)

if(JTR_WARNINGS_AS_ERRORS)
  target_compile_options(_core PRIVATE -Werror)
endif()
if(JTR_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(_core PRIVATE ${sanitizers} -O1 -D_GLIBCXX_ASSERTIONS)
  target_link_options(_core PRIVATE ${sanitizers})
endif()

install(TARGETS _core LIBRARY DESTINATION jtr)
# An editable install reads configs/ from the checkout.
if(NOT SKBUILD_STATE STREQUAL "editable")
  install(DIRECTORY configs DESTINATION jtr)
endif()
