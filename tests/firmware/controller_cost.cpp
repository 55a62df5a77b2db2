// Measures a float controller on the published loop LOOP, as a Controller or, with AS_GAME, as an
// LqGame. It is fed the states of the same loop in double. Prints "name value" lines, and fails if
// its status or its inputs differ from that loop's.
#include <algorithm>
#include <array>

#include "console.hpp"
#include "problems/published_loops.hpp"

namespace {

using namespace problems::control;  // NOLINT(google-build-using-namespace)

#ifdef AS_GAME
template <class Scalar>
using Subject = LOOP::Game<Scalar>;
#else
template <class Scalar>
using Subject = LOOP::Controller<Scalar>;
#endif
using Load = Loader<Subject<float>>;

LOOP loop;
Subject<float> subject;
Subject<double> exact;
std::array<std::uint32_t, 1000> counts;
std::uint32_t peak_stack = 0;

/// Out of line, so that the painted stack holds the whole call.
template <class Work>
__attribute__((noinline)) void call(const Work& work) {
  work();
}

template <class Work>
__attribute__((noinline)) std::uint32_t measure(const Work& work) {
  port_paint_stack();
  const std::uint32_t mark = port_mark();
  call(work);
  const std::uint32_t instructions = port_instructions_since(mark);
  peak_stack = std::max(peak_stack, port_stack_used());
  return instructions;
}

/// What changes from tick to tick, in float already.
struct Targets {
  Targets() {
    for (int k = 0; k < loop.problem.stages; ++k) {
      reference[k] = fixed<float, Load::n>(loop.problem.at(k).reference[0]);
    }
  }

  template <class Any>
  void tell(Any& mpc) const {
#ifdef AS_GAME
    mpc.set_reference(0, reference[0]);
#else
    if constexpr (Loader<Any>::template has<minty::Preview>) {
      for (int k = 0; k < Any::horizon; ++k) mpc.set_reference(reference[k], minty::Step{k});
    } else {
      mpc.set_reference(reference[0]);
    }
#endif
  }

  minty::Vector<float, Load::n> reference[most_stages];
};

}  // namespace

int main() {
  Load::all(subject, loop.problem);
  Loader<Subject<double>>::all(exact, loop.problem);
#ifdef AS_GAME
  const std::uint32_t set_up = measure([] { subject.condense(); });
#else
  const std::uint32_t set_up = measure([] { subject.prepare(); });
#endif

  Vec state = loop.start;
  double worst_error = 0;
  int mismatches = 0;
  for (int tick = 0; tick < loop.ticks; ++tick) {
    const bool retargeted = loop.retarget(tick);
    Loader<Subject<double>>::references(exact, loop.problem);
    const auto right = exact.tick(fixed<double, Load::n>(state));

    const Targets targets;
    const auto measured = fixed<float, Load::n>(state);
    minty::ControlMove<float, Load::m> move{};
    counts[static_cast<std::size_t>(tick)] = measure([&] {
      if (retargeted) targets.tell(subject);
      move = subject.tick(measured);
    });
#ifndef AS_GAME
    subject.set_last_inputs(right.inputs.cast<float>());
#endif

    const bool sound =
        right.status == minty::Status::solved || right.status == minty::Status::empty_set;
    mismatches += sound && move.status == right.status ? 0 : 1;
    if (right.status == minty::Status::solved) {
      worst_error =
          std::max(worst_error, (in_double(move.inputs) - right.inputs).cwiseAbs().maxCoeff());
    }
    state = loop.advance(tick, state, right.inputs);
  }

  const auto ticks = static_cast<std::size_t>(loop.ticks);
  std::sort(counts.begin(), counts.begin() + ticks);
  console::print("median ", counts[ticks / 2], "\nworst ", counts[ticks - 1], "\nram ",
                 sizeof subject + peak_stack, "\nstack ", peak_stack, "\nset_up ", set_up,
                 "\nerror ", console::Fixed{worst_error, 7}, "\nmismatches ", mismatches, "\n");
  return mismatches == 0 && worst_error <= 1e-3 ? 0 : 1;
}
