// One problem in a form that every contender can read, and what a contender is.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "support/reference.hpp"

namespace bench {

constexpr double tolerance = 1e-8;

using Numbers = std::vector<double>;

struct Case {
  std::size_t size() const { return start.size(); }

  Numbers start;
  Numbers lower;
  Numbers upper;
  Numbers rows;  // row by row
  Numbers floor;
  Numbers rhs;
  reference::Halfspaces halfspaces;

  /// T(x) + drift. Counts itself in `evaluations`.
  std::function<void(const double* x, double* u)> value;
  /// Column by column. Exact, or by forward differences where minty has none either.
  std::function<void(const double* x, double* matrix)> jacobian;
  /// minty's own warm projection, for peers that need one.
  std::function<void(const double* x, double* nearest)> project;
  Numbers matrix;  // of an affine operator, row by row; otherwise empty
  Numbers constant;
  bool symmetric = false;
  /// Of each contact, if `matrix` and `constant` give the velocities of a problem of friction.
  Numbers friction;
  /// For a set that halfspaces cannot describe.
  std::function<double(const double* x)> residual;
  /// The largest residual that passes.
  double accuracy = tolerance;

  /// Added to T. A warm sequence changes it between solves.
  Numbers drift;
  long evaluations = 0;
};

/// solve(warm, x) leaves the answer in x, which on a warm call holds the previous answer.
struct Contender {
  std::string name;
  std::function<void(bool warm, double* x)> solve;
};
using Contenders = std::vector<Contender>;

/// Each adds those of its methods that apply, if it was found at build time.
void add_siconos(Case& problem, Contenders& contenders);
void add_daqp(Case& problem, bool warm_sequence, Contenders& contenders);

enum class Table { families, named, programmes, qp_solver, contacts };

struct Group {
  std::string family;
  bool exact_derivatives;
  bool warm;
  Table table = Table::families;
  /// Of a published problem.
  std::string instance = {};
};

/// Checks and times every contender on the case, and files the figures under the group.
void race(const Group& group, Case& problem, Contenders contenders);

bool has_raced();

/// Prints the tables, and writes every measurement to a CSV file.
void report(const std::string& csv_path);

void race_named_problems(int starts);
void race_small_families(int seeds);
void race_large_families(int seeds);
void race_random_programmes(int seeds);
/// Reads the file that published_programmes.py wrote.
void race_published_programmes(const std::string& path);
void race_contacts(int seeds);
/// Bytes of a double Solver with N / 2 rows, by N.
void note_size(int variables, std::size_t bytes);

}  // namespace bench
