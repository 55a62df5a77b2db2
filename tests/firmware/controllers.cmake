# The published loops on the Cortex-M4F. Each cost_NAME runs one, and each code_NAME shows a size.
set(cost_images "")
set(code_images "")

function(minty_loop name loop)
  minty_program(cost_${name} controller_cost.cpp)
  target_include_directories(cost_${name} PRIVATE ${PROJECT_SOURCE_DIR}/examples)
  target_compile_definitions(cost_${name} PRIVATE LOOP=${loop} ${ARGN})
  set(cost_images ${cost_images} cost_${name} PARENT_SCOPE)
endfunction()

# The size of the controller of a loop, or of one with the given names.
function(minty_code name definition)
  minty_program(code_${name} controller_image.cpp)
  target_include_directories(code_${name} PRIVATE ${PROJECT_SOURCE_DIR}/examples)
  target_compile_definitions(code_${name} PRIVATE ${definition})
  set(code_images ${code_images} code_${name} PARENT_SCOPE)
endfunction()

foreach(pair cart_pole=CartPole quadrotor=Quadrotor<10> quadrotor_20=Quadrotor<20> aircraft=Aircraft
             masses=Masses<10> masses_30=Masses<30> pendulum_60=Pendulum<60> rocket_no_cone=Rocket<0>
             rocket=Rocket<1> held_cart=HeldCart<100> platoon_20=Platoon<20>)
  string(REPLACE = ";" pair ${pair})
  list(GET pair 0 name)
  list(GET pair 1 loop)
  minty_loop(${name} ${loop})
  minty_code(${name} LOOP=${loop})
endforeach()
minty_code(every_feature EVERY_FEATURE)

minty_loop(game_quadrotor Quadrotor<10> AS_GAME)
minty_loop(game_aircraft AircraftByChanges AS_GAME)
minty_loop(game_masses Masses<10> AS_GAME)
minty_loop(game_pendulum_60 Pendulum<60> AS_GAME)

# Ten times the horizon of the rows above.
minty_loop(quadrotor_100 Quadrotor<100>)
minty_loop(masses_100 Masses<100>)

add_test(NAME controllers_have_no_heap_or_double
         COMMAND ${here}/check_symbols heap+double ${code_images})
add_test(NAME controller_footprint_and_instructions
         COMMAND bash -ec "set -o pipefail; ${here}/measure_controllers . | ${here}/hold ${here}/controller_limits.txt")
