// Siconos Numerics as a contender: three VI methods, two Newton methods on the KKT system, and
// fc3d_nsgs for friction.
#include "bench/case.hpp"

#ifdef MINTY_BENCH_SICONOS

#include <FrictionContactProblem.h>
#include <Friction_cst.h>
#include <MixedComplementarityProblem.h>
#include <NonSmoothDrivers.h>
#include <NumericsMatrix.h>
#include <SiconosSets.h>
#include <SolverOptions.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

/// Debian's package has the VI solvers but not this record's header.
struct VariationalInequality {
  int size;
  void* context;
  void (*value)(void* self, int size, double* x, double* u);
  void (*jacobian)(void* self, int size, double* x, NumericsMatrix* matrix);
  void (*project)(void* self, double* x, double* nearest);
  double norm;
  int norm_is_set;
  void* set;
  NumericsMatrix* matrix;
};

namespace bench {
namespace {

constexpr int extragradient = 1000;
constexpr int fixed_point = 1001;
constexpr int box_newton = 1020;
constexpr int fischer_burmeister = 700;
constexpr int min_fischer_burmeister = 701;

std::shared_ptr<SolverOptions> make_options(int method, int iterations, double accuracy) {
  std::shared_ptr<SolverOptions> options(solver_options_create(method), solver_options_delete);
  options->iparam[SICONOS_IPARAM_MAX_ITER] = iterations;
  options->iparam[SICONOS_IPARAM_PREALLOC] = 1;
  options->dparam[SICONOS_DPARAM_TOL] = accuracy;
  return options;
}

std::shared_ptr<NumericsMatrix> make_matrix(std::size_t size) {
  return {NM_create(NM_DENSE, static_cast<int>(size), static_cast<int>(size)), NM_free};
}

Case& case_of(void* self) {
  return *static_cast<Case*>(static_cast<VariationalInequality*>(self)->context);
}

Contender vi_method(Case& problem, const char* name, int method) {
  const auto options = make_options(method, method == box_newton ? 200 : 20000, tolerance);
  const auto matrix = make_matrix(problem.size());
  // Box Newton needs finite bounds.
  Numbers lower = problem.lower;
  Numbers upper = problem.upper;
  for (double& bound : lower) bound = std::max(bound, -1e6);
  for (double& bound : upper) bound = std::min(bound, 1e6);
  // The first-order methods leave their last step size in the options.
  const Numbers settings(options->dparam, options->dparam + options->dSize);
  return {name, [=, &problem, u = Numbers(problem.size())](bool warm, double* x) mutable {
            box_constraints box{SICONOS_SET_BOX, lower.data(), upper.data()};
            // A norm of 1 makes its stopping test the same absolute residual as minty's.
            VariationalInequality vi{
                static_cast<int>(problem.size()),
                &problem,
                [](void* self, int, double* at, double* out) { case_of(self).value(at, out); },
                [](void* self, int, double* at, NumericsMatrix* out) {
                  case_of(self).jacobian(at, out->matrix0);
                },
                [](void* self, double* at, double* out) { case_of(self).project(at, out); },
                1,
                1,
                &box,
                matrix.get()};
            if (!warm) std::copy(problem.start.begin(), problem.start.end(), x);
            std::copy(settings.begin(), settings.end(), options->dparam);
            variationalInequality_driver(&vi, x, u.data(), options.get());
          }};
}

/// T(x) + G^T y = 0 and 0 <= y, complementary to h - G x >= 0. On x >= 0 the bounds need no
/// multipliers of their own, which gives the peer the smaller system.
class Kkt {
 public:
  explicit Kkt(Case& problem) : problem_(problem), n_(problem.size()), scratch_(n_ * n_) {
    orthant_ = std::all_of(problem.lower.begin(), problem.lower.end(),
                           [](double bound) { return bound == 0; });
    for (const bool equalities : {true, false}) {
      for (std::size_t i = 0; i < problem.rhs.size(); ++i) {
        if ((problem.floor[i] == problem.rhs[i]) != equalities) continue;
        const double* row = &problem.rows[i * n_];
        limits_.push_back({Numbers(row, row + n_), 0, 0, problem.rhs[i]});
        equalities_ += equalities ? 1 : 0;
      }
    }
    for (std::size_t j = 0; j < n_; ++j) {
      if (!orthant_ && std::isfinite(problem.lower[j]))
        limits_.push_back({{}, j, -1, -problem.lower[j]});
      if (std::isfinite(problem.upper[j])) limits_.push_back({{}, j, 1, problem.upper[j]});
    }
  }

  // The unknowns are the equalities' multipliers, then x, then the other multipliers.
  std::size_t size() const { return n_ + limits_.size(); }
  std::size_t first_x() const { return equalities_; }
  std::size_t free_unknowns() const { return equalities_ + (orthant_ ? 0 : n_); }

  void value(const double* z, double* out) const {
    problem_.value(z + first_x(), out + first_x());
    for (std::size_t i = 0; i < limits_.size(); ++i) out[place(i)] = limits_[i].rhs;
    for_each_entry([&](std::size_t y, std::size_t x, double entry) {
      out[x] += entry * z[y];
      out[y] -= entry * z[x];
    });
  }

  void jacobian(const double* z, double* out) {
    std::fill_n(out, size() * size(), 0);
    problem_.jacobian(z + first_x(), scratch_.data());
    for (std::size_t j = 0; j < n_; ++j) {
      std::copy_n(&scratch_[j * n_], n_, out + (first_x() + j) * size() + first_x());
    }
    for_each_entry([&](std::size_t y, std::size_t x, double entry) {
      out[y * size() + x] = entry;
      out[x * size() + y] = -entry;
    });
  }

 private:
  struct Limit {
    Numbers row;  // empty for a bound
    std::size_t variable;
    double sign;
    double rhs;
  };

  std::size_t place(std::size_t limit) const { return limit < equalities_ ? limit : n_ + limit; }

  template <class Visitor>
  void for_each_entry(const Visitor& visit) const {
    for (std::size_t i = 0; i < limits_.size(); ++i) {
      const Limit& limit = limits_[i];
      if (limit.row.empty()) visit(place(i), first_x() + limit.variable, limit.sign);
      for (std::size_t j = 0; j < limit.row.size(); ++j)
        visit(place(i), first_x() + j, limit.row[j]);
    }
  }

  Case& problem_;
  std::size_t n_;
  Numbers scratch_;
  std::vector<Limit> limits_;
  std::size_t equalities_ = 0;
  bool orthant_ = false;
};

Contender kkt_method(Case& problem, const char* name, int method) {
  const auto kkt = std::make_shared<Kkt>(problem);
  // It stops on a merit function, which must be smaller for the residual to pass.
  const auto options = make_options(method, 200, tolerance / 100);
  const auto matrix = make_matrix(kkt->size());
  return {name, [=, &problem, z = Numbers(kkt->size()), w = Numbers(kkt->size())](
                    bool warm, double* x) mutable {
            MixedComplementarityProblem mcp{static_cast<int>(kkt->free_unknowns()),
                                            static_cast<int>(kkt->size() - kkt->free_unknowns()),
                                            [](void* self, int, double* at, double* out) {
                                              static_cast<Kkt*>(self)->value(at, out);
                                            },
                                            [](void* self, int, double* at, NumericsMatrix* out) {
                                              static_cast<Kkt*>(self)->jacobian(at, out->matrix0);
                                            },
                                            matrix.get(),
                                            kkt.get()};
            if (!warm) {
              std::fill(z.begin(), z.end(), 0);
              std::copy(problem.start.begin(), problem.start.end(), &z[kkt->first_x()]);
            }
            mcp_driver(&mcp, z.data(), w.data(), options.get());
            std::copy_n(&z[kkt->first_x()], problem.size(), x);
          }};
}

/// Gauss-Seidel over the contacts, with its default local solver.
Contender friction_method(Case& problem) {
  const auto options = make_options(SICONOS_FRICTION_3D_NSGS, 20000, tolerance);
  const auto matrix = make_matrix(problem.size());
  std::copy(problem.matrix.begin(), problem.matrix.end(), matrix->matrix0);
  // It divides its residual by the length of q, which drifts by less than a half.
  const double length = std::sqrt(std::inner_product(
      problem.constant.begin(), problem.constant.end(), problem.constant.begin(), 0.0));
  options->dparam[SICONOS_DPARAM_TOL] = tolerance / (length + 0.5);
  return {"Siconos NSGS", [=, &problem, q = problem.constant, velocity = Numbers(problem.size())](
                              bool warm, double* x) mutable {
            for (std::size_t j = 0; j < q.size(); ++j)
              q[j] = problem.constant[j] + problem.drift[j];
            FrictionContactProblem contacts{3, static_cast<int>(problem.friction.size()),
                                            matrix.get(), q.data(), problem.friction.data()};
            if (!warm) std::fill_n(x, q.size(), 0);
            fc3d_driver(&contacts, x, velocity.data(), options.get());
          }};
}

}  // namespace

void add_siconos(Case& problem, Contenders& contenders) {
  if (!problem.friction.empty()) {
    contenders.push_back(friction_method(problem));
    return;
  }
  contenders.push_back(vi_method(problem, "Siconos extragradient", extragradient));
  contenders.push_back(vi_method(problem, "Siconos fixed point", fixed_point));
  if (problem.rhs.empty())
    contenders.push_back(vi_method(problem, "Siconos box Newton", box_newton));
  contenders.push_back(kkt_method(problem, "Siconos FB Newton", fischer_burmeister));
  contenders.push_back(kkt_method(problem, "Siconos min-FB Newton", min_fischer_burmeister));
}

}  // namespace bench

#else

void bench::add_siconos(Case& /*problem*/, Contenders& /*contenders*/) {}

#endif
