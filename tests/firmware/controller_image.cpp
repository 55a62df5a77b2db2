// The least program that uses the Controller of the published loop LOOP, or one with EVERY_FEATURE
// but cones, with data the compiler cannot see. Its size less that of flash_empty is its code.
#include "problems/published_loops.hpp"

namespace {

using namespace minty;  // NOLINT(google-build-using-namespace)

#ifdef EVERY_FEATURE
using Mpc = Controller<float, States<6>, Inputs<3>, Horizon<10>, ControlHorizon<5>, InputBounds,
                       StateBounds, Limits<2>, SoftLimits, RateWeights, RateBounds, Disturbance,
                       Preview, VaryingLimits, VaryingModel>;
#else
using Mpc = problems::control::LOOP::Controller<float>;
#endif
using Layout = problems::control::Loader<Mpc>::Layout;

template <class Feature>
constexpr bool has = Layout::has<Feature>;

volatile float input;
volatile float output;
Mpc controller;

template <int Rows, int Columns>
Matrix<float, Rows, Columns> memory;

/// Stands for data that lie in memory already.
template <int Rows, int Columns = 1>
const Matrix<float, Rows, Columns>& given() {
  memory<Rows, Columns>(0, 0) = input;
  return memory<Rows, Columns>;
}

template <int Player, class Any>
void weigh(Any& mpc) {
  constexpr int n = Any::states;
  constexpr int own = Any::inputs / Any::players;
  mpc.template set_weights<Player>(given<n, n>(), given<own, own>());
  mpc.template set_terminal_weight<Player>(given<n, n>());
  mpc.template set_reference<Player>(given<n>());
  if constexpr (has<RateWeights>) mpc.template set_rate_weight<Player>(given<own, own>());
  if constexpr (Player + 1 < Any::players) weigh<Player + 1>(mpc);
}

template <class Any>
void describe(Any& mpc) {
  constexpr int n = Any::states;
  constexpr int m = Any::inputs;
  mpc.set_dynamics(given<n, n>(), given<n, m>());
  weigh<0>(mpc);
  if constexpr (has<InputBounds>) mpc.set_input_bounds(given<m>(), given<m>());
  if constexpr (has<StateBounds>) mpc.set_state_bounds(given<n>(), given<n>());
  if constexpr (has<RateBounds>) mpc.set_rate_bounds(given<m>(), given<m>());
  if constexpr (has<Disturbance>) mpc.set_disturbance(given<n>());
  if constexpr (has<SoftLimits>) mpc.soften_state_bound(0, input, input);
  if constexpr (Layout::limits > 0) mpc.set_limit(0, given<n>(), given<m>(), input, input);
  if constexpr (Layout::cones > 0) mpc.set_cone(0, On::inputs, 2, {0, 1}, input);
}

}  // namespace

int main() {
  describe(controller);
  output = controller.tick(given<Mpc::states>()).inputs[0];
}
