// The published QPs, from the text that published_programmes.py makes of them.
#include <fstream>
#include <memory>

#include "bench/programme.hpp"

#ifndef MINTY_PUBLISHED_SIZES
#define MINTY_PUBLISHED_SIZES
#endif

namespace bench {
namespace {

template <int N, int MaxRows>
struct Size {};

/// Streams do not read "inf".
[[maybe_unused]] double next_number(std::istream& in) {
  std::string word;
  in >> word;
  return std::stod(word);
}

template <int N, int MaxRows>
bool race_if_fits(Size<N, MaxRows> /*size*/, const Group& group, int variables, int rows,
                  std::istream& in) {
  if (variables != N || rows > MaxRows) return false;
  const auto read = [&in](auto& values) {
    for (int i = 0; i < values.size(); ++i) values.data()[i] = next_number(in);
  };
  const auto gradient = std::make_unique<minty::AffineOperator<double, N>>();
  const auto polytope = std::make_unique<problems::Polytope<double, N, MaxRows>>();
  read(gradient->M);
  read(gradient->q);
  read(polytope->lower);
  read(polytope->upper);
  for (int i = 0; i < rows; ++i) {
    minty::Vector<double, N> a;
    read(a);
    const double floor = next_number(in);
    polytope->add_range(a, floor, next_number(in));
  }
  // They come in their own units, so one absolute tolerance cannot suit them all.
  minty::Options<double> options;
  options.relative_tolerance = 1e-9;
  const double scale =
      std::max({1.0, gradient->q.cwiseAbs().maxCoeff(), gradient->M.cwiseAbs().maxCoeff()});
  enter_programme(group, *gradient, *polytope, 1e-6 * scale, options);
  return true;
}

template <class... Sizes>
void race_file(const std::string& path) {
  std::ifstream in(path);
  Group group{"", true, false, Table::programmes};
  int variables = 0;
  int rows = 0;
  while (in >> group.family >> group.instance >> variables >> rows) {
    if (!(race_if_fits(Sizes{}, group, variables, rows, in) || ...))
      throw std::runtime_error(group.instance + " has a size that this build lacks");
  }
}

}  // namespace

void race_published_programmes(const std::string& path) { race_file<MINTY_PUBLISHED_SIZES>(path); }

}  // namespace bench
