// Measures QpSolver in float, with 8 variables and 4 rows: on random symmetric problems, and on
// control allocations. Prints "name value" lines, and fails if any solve does.
#include "firmware/meter.hpp"
#include "minty/qp_solver.hpp"
#include "minty/soft_polyhedron.hpp"
#include "problems/allocations.hpp"
#include "problems/many_rows.hpp"

namespace {

Meter meter;

void measure_programmes() {
  static minty::Polyhedron<float, 8, 4> set;
  static minty::QpSolver<float, 8, 4> qp;
  static Counts<101> cold;
  static Counts<101> warm;
  for (int seed = 0; seed < 101; ++seed) {
    problems::ManyRows<float, 8, 4> p(problems::Matrices::symmetric, seed);
    qp.reset();
    cold.add(meter.measure([&] {
      set.clear();
      set.set_bounds(p.polytope.lower, p.polytope.upper);
      p.polytope.add_rows_to(set);
      qp.set_hessian(p.op.M);
      return qp.solve(p.op.q, set);
    }));
    p.op.q += p.inside / 50;
    warm.add(meter.measure([&] { return qp.solve(p.op.q, set); }));
  }
  cold.report("qp_cold");
  warm.report("qp_warm");
  console::print("qp_ram ", sizeof qp, "\nqp_stack ", meter.take_peak_stack(), "\n");
}

void measure_allocations() {
  using Flight = problems::Flight<float>;
  using Set = minty::SoftPolyhedron<float, 8, 4>;
  static Set set;
  static minty::QpSolverFor<Set> qp;
  constexpr int flights = 40;
  static Counts<flights * Flight::ticks> ticks;
  for (int seed = 0; seed < flights; ++seed) {
    Flight flight(problems::vehicles[seed % 4], seed / 4);
    flight.fill(set);
    qp.reset();
    qp.set_weights(flight.effort);
    for (int tick = 0; tick < Flight::ticks; ++tick) {
      minty::QpResult<float, 8> result{};
      ticks.add(meter.measure([&] {
        flight.update(set);
        return result = qp.project(set, flight.preferred);
      }));
      flight.advance(tick + 1, result.x);
    }
  }
  ticks.report("allocation");
  console::print("soft_qp_ram ", sizeof qp, "\nsoft_qp_stack ", meter.take_peak_stack(), "\n");
}

}  // namespace

int main() {
  measure_programmes();
  measure_allocations();
  return meter.failures() == 0 ? 0 : 1;
}
