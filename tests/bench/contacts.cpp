#include "problems/contacts.hpp"

#include "bench/case.hpp"
#include "minty/solver.hpp"

namespace bench {
namespace {

template <int Count>
void race_size(int seeds) {
  using Contacts = problems::Contacts<double, Count>;
  using Vec = typename Contacts::Vec;
  static minty::SolverFor<typename Contacts::Set> solver;
  static typename Contacts::Set set;
  for (int seed = 0; seed < seeds; ++seed) {
    const Contacts given(seed);
    Contacts contacts = given;
    Case problem;
    problem.start.assign(Contacts::variables, 0);
    problem.drift = problem.start;
    problem.matrix.assign(given.W.data(), given.W.data() + given.W.size());
    problem.constant.assign(given.q.data(), given.q.data() + given.q.size());
    problem.friction.assign(given.friction.data(), given.friction.data() + Count);
    const auto drift = [&] { contacts.q = given.q + Vec::Map(problem.drift.data()); };
    problem.residual = [&](const double* x) {
      drift();
      return contacts.residual(Vec::Map(x));
    };
    const auto solve = [&](bool warm, double* x) {
      drift();
      if (!warm) contacts.build(set);
      const auto result =
          warm ? solver.solve_warm(contacts, set) : solver.solve(contacts, set, Vec::Zero());
      problem.evaluations += result.evaluations;
      Vec::Map(x) = result.x;
    };
    for (const bool warm : {false, true})
      race({"contacts", true, warm, Table::contacts}, problem, {{"minty", solve}});
  }
}

}  // namespace

void race_contacts(int seeds) {
  race_size<1>(seeds);
  race_size<2>(seeds);
  race_size<4>(seeds);
  race_size<8>(seeds);
}

}  // namespace bench
