// Measures GRAMPC on the published plant PLANT, in its fixed-size mode, with the model and the
// settings of its own example of that.
#ifdef MINTY_BENCH_GRAMPC
#include "firmware/plant_meter.hpp"

extern "C" {
#include <grampc.h>
}

namespace {

using Numbers = std::initializer_list<float>;

struct Example {
  Numbers model;  // in the order that the example's functions read them
  Numbers goal;
  Numbers input_goal;
  Numbers first_inputs;
  Numbers lower;
  Numbers upper;
  Numbers tolerances;  // of the constraints
  bool has_terminal_cost;
};

[[maybe_unused]] const Example& example_of(const problems::Motor<float>& /*plant*/) {
  static const Example example{{3.5F, 0.0175F, 0.0175F, 0.17F, 3, 9e-4F, 4e-4F, 0, 104533, 100, 8,
                                200, 0, 0, 1e-3F, 1e-3F, 0},
                               {0, 9.5F, 0, 0},
                               {0, 0},
                               {0, 0},
                               {-323.3162F, -323.3162F},
                               {323.3162F, 323.3162F},
                               {1e-3F, 1e-3F},
                               false};
  return example;
}

[[maybe_unused]] const Example& example_of(const problems::Vehicle<float>& /*plant*/) {
  static const Example example{{3, 50, 0, 1, 1, 1, 100, 0, 1, 1, 1, 100, 0.01F, 0.01F},
                               {0, 1.5F, 0, 0, 0},
                               {0, 0},
                               {0, 0},
                               {-0.5F, -5},
                               {0.5F, 5},
                               {1e-2F},
                               true};
  return example;
}

[[maybe_unused]] const Example& example_of(const problems::Crane<float>& /*plant*/) {
  static const Example example{{1, 2, 2, 1, 1, 4, 0.05F, 0.05F, 0.2F, 1.25F, 0.3F},
                               {2, 0, 2, 0, 0, 0},
                               {0, 0},
                               {0, 0},
                               {-2, -2},
                               {2, 2},
                               {1e-4F, 1e-3F, 1e-3F},
                               false};
  return example;
}

[[maybe_unused]] const Example& example_of(const problems::Reactor<float>& /*plant*/) {
  static const Example example{
      {1.287e12F, 9.043e6F, 9758.3F, 8560, 30.828F, 86.688F, 0.1F,  3.522e-4F,
       104.9F,    5100,     4.2F,    -11,  -41.85F, 1,       0.02F, 0.1F,
       0.05F,     0.02F,    0.02F,   0.1F, 0.05F,   0.02F,   0.05F, 5e-4F},
      {1370, 950, 110, 108.6F},
      {5, -1190},
      {5, -2540},
      {3, -9000},
      {35, 0},
      {},
      true};
  return example;
}

void scale_reactor(typeGRAMPC* solver) {
  const float of_states[] = {500, 500, 50, 50};
  const float input_scales[] = {16, 4500};
  const float input_offsets[] = {19, -4500};
  grampc_setopt_real(solver, "LineSearchMax", 1e-6F);
  grampc_setopt_string(solver, "ScaleProblem", "on");
  grampc_setopt_real_vector(solver, "xScale", of_states);
  grampc_setopt_real_vector(solver, "xOffset", of_states);
  grampc_setopt_real_vector(solver, "uScale", input_scales);
  grampc_setopt_real_vector(solver, "uOffset", input_offsets);
}

}  // namespace

int main() {
  using Plant = PLANT<float>;
  const Example& example = example_of(Plant());
  TYPE_GRAMPC_POINTER(solver)
  grampc_init(&solver, const_cast<float*>(example.model.begin()));
  grampc_setparam_real_vector(solver, "x0", Plant::start().data());
  grampc_setparam_real_vector(solver, "xdes", example.goal.begin());
  grampc_setparam_real_vector(solver, "u0", example.first_inputs.begin());
  grampc_setparam_real_vector(solver, "udes", example.input_goal.begin());
  grampc_setparam_real_vector(solver, "umin", example.lower.begin());
  grampc_setparam_real_vector(solver, "umax", example.upper.begin());
  grampc_setparam_real(solver, "Thor", Plant::step_length * Plant::Controller::horizon);
  grampc_setparam_real(solver, "dt", Plant::period);
  grampc_setopt_string(solver, "TerminalCost", example.has_terminal_cost ? "on" : "off");
  if (std::is_same_v<Plant, problems::Reactor<float>>) {
    scale_reactor(solver);
  } else {
    grampc_setopt_real_vector(solver, "ConstraintsAbsTol", example.tolerances.begin());
    grampc_estim_penmin(solver, 1);
  }
  measure_plant<PLANT>(
      [solver](const auto& /*model*/, const auto& x) {
        grampc_setparam_real_vector(solver, "x0", x.data());
        grampc_run(solver);
        return Plant::Controller::Move{{}, Plant::Controller::Input(solver->sol->unext), 0, 0};
      },
      sizeof solver_param + sizeof solver_opt + sizeof solver_sol + sizeof solver_rws);
  return 0;
}
#endif
