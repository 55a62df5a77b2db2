# The published nonlinear plants on the Cortex-M4F. Each plant_NAME runs one.
foreach(plant Motor Vehicle Crane Reactor)
  string(TOLOWER ${plant} name)
  minty_program(plant_${name} plant_cost.cpp)
  target_include_directories(plant_${name} PRIVATE ${PROJECT_SOURCE_DIR}/examples)
  target_compile_definitions(plant_${name} PRIVATE PLANT=problems::${plant})
endforeach()

add_test(NAME plant_instructions
         COMMAND bash -ec "set -o pipefail; ${here}/measure_plants ./plant_ | ${here}/hold ${here}/plant_limits.txt")
