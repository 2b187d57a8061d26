cmake_minimum_required(VERSION 3.18)
project(Coriolis LANGUAGES C CXX)

find_package(deal.II 9.4 REQUIRED)
find_package(Ethos REQUIRED)
add_executable(coriolis main.cc)
deal_ii_setup_target(coriolis RELEASE) # the library that Ethos links
target_link_libraries(coriolis Ethos::ethos)

enable_testing()
add_test(NAME finds-ekmans-spiral COMMAND coriolis ${PROJECT_SOURCE_DIR}/ekman.prm)
