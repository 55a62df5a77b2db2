// TinyMPC on a loop, warm, at its default tolerance and iteration limit.
#include "bench/loop_case.hpp"

#ifdef MINTY_BENCH_TINYMPC

#include <memory>
#include <tinympc/tiny_api.hpp>

namespace bench {
namespace {

void destroy(TinySolver* solver) {
  delete solver->solution;
  delete solver->cache;
  delete solver->settings;
  delete solver->work;
  delete solver;
}

}  // namespace

LoopSolver tinympc_for(const LoopCase& loop) {
  if (!loop.is_plain) return {};
  const auto n = static_cast<int>(loop.states);
  const auto m = static_cast<int>(loop.inputs);
  const auto steps = static_cast<int>(loop.horizon);
  const auto column = [](const LoopCase::Numbers& numbers) -> tinyVector {
    return tinyVector::Map(numbers.data(), static_cast<Eigen::Index>(numbers.size()));
  };
  std::cout.setstate(std::ios::failbit);  // it reports every solve

  TinySolver* made = nullptr;
  tiny_setup(&made, tinyMatrix::Map(loop.a.data(), n, n), tinyMatrix::Map(loop.b.data(), n, m),
             column(loop.disturbance), column(loop.q).asDiagonal(), column(loop.r).asDiagonal(),
             loop.admm_penalty, n, m, steps + 1, 0);
  const std::shared_ptr<TinySolver> solver(made, destroy);
  tiny_set_bound_constraints(made, column(loop.state_lower).replicate(1, steps + 1),
                             column(loop.state_upper).replicate(1, steps + 1),
                             column(loop.input_lower).replicate(1, steps),
                             column(loop.input_upper).replicate(1, steps));
  made->settings->en_state_bound = made->settings->en_input_bound = 1;
  made->work->Uref = column(loop.input_reference).replicate(1, steps);
  if (loop.cone_slope > 0) {
    made->settings->en_input_soc = made->work->numInputCones = 1;
    made->work->Acu = Eigen::VectorXi::Constant(1, 0);
    made->work->qcu = Eigen::VectorXi::Constant(1, 3);
    made->work->cu = tinyVector::Constant(1, loop.cone_slope);
  }

  return [&loop, solver, n, m, steps](std::size_t number, double* inputs) {
    const LoopCase::Tick& tick = loop.ticks[number];
    solver->work->x.col(0) = tinyVector::Map(tick.start.data(), n);
    solver->work->Xref.rightCols(steps) = tinyMatrix::Map(tick.references.data(), n, steps);
    const bool solved = tiny_solve(solver.get()) == 0;
    tinyVector::Map(inputs, m) = solver->work->u.col(0);
    return solved;
  };
}

}  // namespace bench

#else

bench::LoopSolver bench::tinympc_for(const LoopCase& /*loop*/) { return {}; }

#endif
