cmake_minimum_required(VERSION 3.18)
project(CustomSchur LANGUAGES CXX)

find_package(Ethos REQUIRED)
add_executable(custom-schur main.cc)
target_link_libraries(custom-schur PRIVATE Ethos::ethos)

enable_testing()
add_test(NAME solves-the-step COMMAND custom-schur ${PROJECT_SOURCE_DIR}/step.prm)
