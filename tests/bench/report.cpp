// The benchmark's tables, in Markdown.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <map>

#include "bench/measurement.hpp"

namespace bench {
namespace {

using Selection = std::vector<const Heat*>;
using Grouped = std::vector<std::pair<std::string, Selection>>;

std::map<int, std::size_t>& sizes() {
  static std::map<int, std::size_t> bytes;
  return bytes;
}

bool is_named(const Heat& heat) { return heat.group.table == Table::named; }

std::string label(const Heat& heat, const std::string& family) {
  return family + (heat.group.warm ? ", warm" : "") +
         (heat.group.exact_derivatives ? "" : ", no derivatives");
}

/// Groups the heats by `key`, in order of first appearance. An empty key leaves a heat out.
Grouped group_by(const std::function<std::string(const Heat&)>& key) {
  Grouped groups;
  for (const Heat& heat : heats()) {
    const std::string name = key(heat);
    if (name.empty()) continue;
    auto group =
        std::find_if(groups.begin(), groups.end(), [&](auto& g) { return g.first == name; });
    if (group == groups.end()) group = groups.insert(group, {name, {}});
    group->second.push_back(&heat);
  }
  return groups;
}

double quantile(Numbers values, double share) {
  if (values.empty()) return NAN;
  std::sort(values.begin(), values.end());
  return values[static_cast<std::size_t>(share * static_cast<double>(values.size() - 1))];
}

/// Takes, for each heat, the fastest passing contender whose name starts with `prefix`.
struct Summary {
  Summary(const Selection& selection, const std::string& prefix) {
    for (const Heat* heat : selection) {
      const Measurement* fastest = nullptr;
      bool present = false;
      for (const Measurement& m : heat->measurements) {
        if (m.contender.rfind(prefix, 0) != 0) continue;
        present = true;
        if (m.seconds && (fastest == nullptr || *m.seconds < *fastest->seconds)) fastest = &m;
      }
      entered += present ? 1 : 0;
      if (fastest == nullptr) continue;
      microseconds.push_back(1e6 * *fastest->seconds);
      evaluations.push_back(fastest->evaluations);
      const std::optional<double> ours = heat->measurements[0].seconds;
      if (ours) ratios.push_back(*fastest->seconds / *ours);
    }
  }

  double solved_percent() const {
    return 100.0 * static_cast<double>(microseconds.size()) / entered;
  }
  double mean_ratio() const {
    double sum = 0;
    for (const double ratio : ratios) sum += std::log(ratio);
    return std::exp(sum / static_cast<double>(ratios.size()));
  }
  long wins() const {
    return std::count_if(ratios.begin(), ratios.end(), [](double r) { return r < 1; });
  }

  int entered = 0;
  Numbers microseconds;
  Numbers evaluations;
  Numbers ratios;
};

void print_ratios(const char* title, const Grouped& groups) {
  if (groups.empty()) return;
  std::printf(
      "\n## %s\n\n| work | cases | minty solved | evaluations | median us | worst us |"
      " Siconos solved | its time / ours | it wins | DAQP solved | its time / ours | it wins |\n"
      "|---|---|---|---|---|---|---|---|---|---|---|---|\n",
      title);
  for (const auto& [name, selection] : groups) {
    const Summary ours(selection, "minty");
    std::printf("| %s | %d | %.0f%% | %.0f | %.3g | %.3g |", name.c_str(), ours.entered,
                ours.solved_percent(), quantile(ours.evaluations, 0.5),
                quantile(ours.microseconds, 0.5), quantile(ours.microseconds, 1));
    for (const char* peer : {"Siconos", "DAQP"}) {
      const Summary theirs(selection, peer);
      if (theirs.entered == 0) {
        std::printf(" | | |");
      } else {
        std::printf(" %.0f%% | %.2f | %ld |", theirs.solved_percent(), theirs.mean_ratio(),
                    theirs.wins());
      }
    }
    std::printf("\n");
  }
}

void print_methods(const Grouped& groups) {
  if (groups.empty()) return;
  std::printf(
      "\n## Every method, N up to 16\n\n| work | method | entered | solved | evaluations |"
      " median us | worst us |\n|---|---|---|---|---|---|---|\n");
  for (const auto& [name, selection] : groups) {
    std::map<std::string, bool> methods;
    for (const Heat* heat : selection) {
      for (const Measurement& m : heat->measurements) methods[m.contender] = true;
    }
    for (const auto& method : methods) {
      const Summary s(selection, method.first);
      std::printf("| %s | %s | %d | %.0f%% | %.0f | %.3g | %.3g |\n", name.c_str(),
                  method.first.c_str(), s.entered, s.solved_percent(), quantile(s.evaluations, 0.5),
                  quantile(s.microseconds, 0.5), quantile(s.microseconds, 1));
    }
  }
}

void print_programmes() {
  const auto in = [](Table table, const std::function<std::string(const Heat&)>& key) {
    return group_by([&](const Heat& heat) { return heat.group.table == table ? key(heat) : ""; });
  };
  const auto by_family = [](const Heat& heat) { return label(heat, heat.group.family); };
  const auto by_case = [](const Heat& heat) {
    const std::string& name = heat.group.instance.empty() ? heat.group.family : heat.group.instance;
    return label(heat, name) + ", N = " + std::to_string(heat.variables);
  };
  print_ratios("Quadratic programmes, each", in(Table::programmes, by_case));
  print_ratios("Quadratic programmes", in(Table::programmes, by_family));
  print_ratios("QpSolver, each", in(Table::qp_solver, by_case));
  print_ratios("QpSolver", in(Table::qp_solver, by_family));
  print_ratios("Frictional contacts", in(Table::contacts, by_case));
}

void write_csv(const std::string& path) {
  std::ofstream csv(path);
  csv << "case,family,variables,rows,derivatives,warm,method,seconds,evaluations,table\n";
  int index = 0;
  for (const Heat& heat : heats()) {
    for (const Measurement& m : heat.measurements) {
      csv << index << ',' << heat.group.family << ',' << heat.variables << ',' << heat.rows << ','
          << heat.group.exact_derivatives << ',' << heat.group.warm << ',' << m.contender << ',';
      if (m.seconds) csv << *m.seconds;
      csv << ',' << m.evaluations << ',' << static_cast<int>(heat.group.table) << '\n';
    }
    ++index;
  }
}

}  // namespace

void note_size(int variables, std::size_t bytes) { sizes()[variables] = bytes; }

void report(const std::string& csv_path) {
  const Grouped families = group_by([](const Heat& heat) {
    const bool listed = heat.variables <= 16 && heat.group.table <= Table::named;
    return !listed ? "" : label(heat, is_named(heat) ? "named" : heat.group.family);
  });
  print_methods(families);
  print_ratios("Named problems", group_by([](const Heat& heat) {
                 return is_named(heat) ? label(heat, heat.group.family) : "";
               }));
  Grouped by_size = group_by([](const Heat& heat) {
    const std::string rows = heat.group.family != "affine" ? ""
                             : heat.rows > 0               ? ", rows"
                                                           : ", box";
    return heat.group.table != Table::families
               ? ""
               : label(heat, heat.group.family) + rows + ", N = " + std::to_string(heat.variables);
  });
  std::stable_sort(by_size.begin(), by_size.end(), [](const auto& a, const auto& b) {
    return a.first.substr(0, a.first.rfind('=')) < b.first.substr(0, b.first.rfind('='));
  });
  print_ratios("By size", by_size);
  print_ratios("Families, N up to 16", families);
  print_programmes();
  std::printf("\n## sizeof(Solver<double, N, N / 2>)\n\n| N | bytes |\n|---|---|\n");
  for (const auto& [variables, bytes] : sizes()) std::printf("| %d | %zu |\n", variables, bytes);
  write_csv(csv_path);
}

}  // namespace bench
