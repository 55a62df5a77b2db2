#include "bridge.hpp"
#include "minty/control_design.hpp"

namespace {

constexpr int states = MINTY_BRIDGE_STATES;
constexpr int inputs = MINTY_BRIDGE_INPUTS;

}  // namespace

MINTY_BRIDGE_CALL int discretise(double* a, double* b, double period) {
  const auto model = minty::discretise<double, states, inputs>(
      from_rows<states, states>(a), from_rows<states, inputs>(b), period);
  to_rows(model.a, a);
  to_rows(model.b, b);
  return static_cast<int>(model.status);
}

MINTY_BRIDGE_CALL int riccati_weight(const double* a, const double* b, const double* q,
                                     const double* r, double* weight) {
  const auto result = minty::riccati_weight<double, states, inputs>(
      from_rows<states, states>(a), from_rows<states, inputs>(b), from_rows<states, states>(q),
      from_rows<inputs, inputs>(r));
  to_rows(result.weight, weight);
  return static_cast<int>(result.status);
}

#if MINTY_BRIDGE_WITH_RATES
MINTY_BRIDGE_CALL int rate_riccati_weight(const double* a, const double* b, const double* q,
                                          const double* r, const double* w, double* weight) {
  const auto result = minty::riccati_weight<double, states, inputs>(
      from_rows<states, states>(a), from_rows<states, inputs>(b), from_rows<states, states>(q),
      from_rows<inputs, inputs>(r), from_rows<inputs, inputs>(w));
  to_rows(result.weight, weight);
  return static_cast<int>(result.status);
}
#endif
