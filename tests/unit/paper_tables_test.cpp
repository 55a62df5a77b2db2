// The expected counts come from an independent implementation with exact projections.
#include "paper_problems.hpp"
#include "support/check.hpp"

using minty::Status;

TEST_CASE("Table 1") {
  const int expected[] = {1, 1, 2, 0, 1, 1};
  const int expected_ye_he[] = {2, 51, 93, 1, 2, 2};
  std::size_t i = 0;
  for (const paper::Row& row : paper::table1()) {
    CAPTURE(i);
    CHECK(row.f.status == Status::solved);
    CHECK(row.f.count.iterations == expected[i]);
    CHECK(row.f.lowest == doctest::Approx(1).epsilon(1e-12));
    CHECK(row.ye_he.status == Status::solved);
    CHECK(row.ye_he.count.iterations == expected_ye_he[i++]);
  }
}

TEST_CASE("Table 2") {
  const int expected[] = {88, 94, 2, 7, 2, 3};
  const int expected_ye_he[] = {677, 1139, 2, 7, 2, 3};
  std::size_t i = 0;
  for (const paper::Row& row : paper::table2()) {
    CAPTURE(i);
    const double answer = i < 2 ? 0.00996 : -1;
    CHECK(row.f.status == Status::solved);
    CHECK(std::abs(row.f.count.iterations - expected[i]) <= 1);
    CHECK(std::abs(row.f.lowest - answer) < 5e-6);
    CHECK(std::abs(row.f.highest - answer) < 5e-6);
    CHECK(row.ye_he.status == Status::solved);
    CHECK(row.ye_he.count.iterations == expected_ye_he[i++]);
  }
}

TEST_CASE("Table 3") {
  const int expected[] = {18, 15, 18, 15, 32, 32, 530, 530};
  std::size_t i = 0;
  for (const paper::Row& row : paper::table3()) {
    CAPTURE(i);
    const double answer = i < 4 ? 1 : 2;
    CHECK(row.f.status == Status::solved);
    CHECK(std::abs(row.f.count.iterations - expected[i]) <= (i < 6 ? 1 : 30));
    CHECK(row.f.lowest > answer - 0.1);
    CHECK(row.f.highest < answer + 0.1);
    ++i;
  }
}

TEST_CASE("Table 4") {
  const auto rows = paper::table4();
  for (const paper::Row& row : rows) {
    CAPTURE(std::string(row.label.data()));
    CHECK(row.f.status == Status::solved);
    CHECK(row.f.first < 1e-11);
  }
  CHECK(rows[6].f.count.iterations == 3);
  CHECK(rows[7].f.count.iterations == 3);
  CHECK(std::abs(rows[8].f.count.iterations - 4) <= 1);
  for (std::size_t i = 6; i < 9; ++i) CHECK(rows[i].f.highest < 1e-11);
}
