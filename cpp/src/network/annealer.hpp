// Simulated annealing over alternating trails, among networks that meet the hard requirements.
#pragma once

#include "network/penalised_rows.hpp"
#include "network/requirement.hpp"
#include "support/monitor.hpp"
#include "support/random.hpp"

namespace specround::network {

/// A network that meets the hard requirements.
struct Outcome {
  Selection z;
  double violation = 0;
  double cost = 0;

  /// Whether a network with this violation and cost is the better one: limits come first.
  [[nodiscard]] bool beaten_by(double other_violation, double other_cost) const;
};

/// The settings of one run. Amounts are in units of cost.
struct Schedule {
  int n_sweeps;
  int depth;              ///< The most removals in a trail, not counting those that clear a dead end.
  double temperature;     ///< At first. It falls linearly to zero.
  double barrier_weight;  ///< Likewise.
  double hope;            ///< How far the reduced cost of an unfinished trail may rise beyond what would be accepted.
  double penalty;         ///< For missing a limit by one edge, at first.
};

/// Lowers  cost + barrier weight * barriers + penalties for missed limits.
///
/// A move is a random trail that removes and adds edges in turn, as in Lin and Kernighan's method,
/// so the degrees inside it stay as they are. Short trails give the plain drop, add and swap;
/// closed ones give 2-opt, Or-opt and their deeper kin.
class Annealer {
 public:
  Annealer(const Pool& pool, const NetworkRequirements& wanted, Random random);

  /// The best network met after the walk has left `start`, or `start` if there is none.
  Outcome run(const Outcome& start, const Schedule& schedule, Monitor& monitor);
  /// Drops edges from `start` for as long as one can go, those that buy the least slack for their cost first.
  Outcome prune(const Outcome& start, Monitor& monitor);

 private:
  using Incidence = Pool::Incidence;
  enum State : std::uint8_t { kOut = 0, kIn = 1, kMoving = 2 };
  static constexpr int kNone = -1;

  bool follow(const Selection& z, double penalty);
  void verify_record(Outcome& best);
  bool drop_all(std::span<const int> edges, Monitor& monitor);
  bool sweep(Monitor& monitor);
  bool wander(int origin);
  bool try_endings(int origin, int at, bool added);
  bool attempt_with(int edge);
  bool attempt();
  void commit();

  Incidence pick_addition(int vertex);
  Incidence pick_removal(int vertex);
  int jump(int vertex);
  [[nodiscard]] bool dangles(int vertex) const { return least_[vertex] == 0 && degree_[vertex] == 1; }
  void push(int edge);
  void pop();
  void shift_degrees(int edge, int change);
  void link(int edge);
  void unlink(int edge);

  const Pool& pool_;
  Requirements requirements_;
  PenalisedRows rows_;
  Random random_;
  std::vector<int> least_;  // the least degree of each vertex
  bool has_barrier_;

  // The network being followed. Degrees and states include the move under construction.
  Selection state_;
  std::vector<std::vector<Incidence>> chosen_;  // the free edges at each vertex
  std::vector<int> degree_;
  int n_short_ = 0;  // the sum of the amounts by which degrees are below the least
  double cost_ = 0;
  bool accurate_ = true;

  Flips move_;
  double move_cost_ = 0;
  double allowance_ = 0;      // the rise in energy that this move may cause
  std::vector<int> closing_;  // a candidate edge from each vertex to the origin, or kNone

  double temperature_ = 0;
  double barrier_weight_ = 0;
  double hope_ = 0;
  int depth_ = 0;
  Outcome record_;
};

}  // namespace specround::network
