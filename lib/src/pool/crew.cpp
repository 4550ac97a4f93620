#include "pool/crew.hpp"

#include <numeric>

#include "base/text.hpp"

namespace arcqk {
namespace {

// The order that ends a run.
constexpr std::size_t dismissal = SIZE_MAX;

// A sleeping rank looks at its interrupt flag this often, since any thread may raise it.
constexpr std::timespec interrupt_period{0, 10'000'000};

// An exception travels as a letter for its kind, and its text.
std::string describe_failure(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const std::invalid_argument& error) {
    return text("a", error.what());
  } catch (const std::bad_alloc& error) {
    return text("m", error.what());
  } catch (const std::exception& error) {
    return text("r", error.what());
  } catch (...) {
    return "rthe solve failed on another rank";
  }
}

[[noreturn]] void throw_failure(const std::string& description) {
  const std::string message = description.substr(1);
  if (description.front() == 'a') throw std::invalid_argument(message);
  if (description.front() == 'm') throw OutOfMemory(message);
  throw std::runtime_error(message);
}

}  // namespace

// The last solve's memory serves again, unless that was among other ranks.
void Crew::begin(const std::atomic<bool>* interrupt) {
  if (std::exchange(size_, ranks().count()) != ranks().count()) memory_.clear();
  std::string tokens;
  for (const auto& [name, memory] : memory_) append(tokens, memory.token(), " ");
  if (!ranks().agree_on(tokens)) memory_.clear();
  board_ = array<Board>("crew", "board", 1).data();
  if (leads()) board_->interrupt = false;
  turn_ = board_->turn;
  ranks().barrier();
  interrupt_ = interrupt;
  pass_on_interrupt();
  orders_.clear();
}

Share Crew::share(Index count) {
  const std::vector<Index> counts = gather(count);
  return {std::reduce(counts.begin(), counts.begin() + ranks().rank()), count,
          std::reduce(counts.begin(), counts.end())};
}

void Crew::broadcast(std::string& bytes) {
  bytes.resize(static_cast<std::size_t>(ranks().sum(leads() ? 1.0 * length(bytes) : 0)));
  auto& note = board_->note;
  for (std::size_t done = 0; done < bytes.size(); done += note.size()) {
    const std::size_t size = std::min(note.size(), bytes.size() - done);
    if (leads()) std::copy_n(&bytes[done], size, note.begin());
    ranks().barrier();
    if (!leads()) std::copy_n(note.begin(), size, &bytes[done]);
    ranks().barrier();
  }
}

std::size_t Crew::add_order(std::function<Answer()> order) {
  orders_.push_back(std::move(order));
  return orders_.size() - 1;
}

void Crew::run(FunctionRef<void()> lead) {
  std::exception_ptr failure;
  ranks().barrier();  // what the ranks have written is now there
  if (leads()) {
    try {
      lead();
    } catch (...) {
      if (!ranks().is_in_step()) throw;  // an order has failed, and the others have left
      failure = std::current_exception();
    }
    post(dismissal);
  } else {
    for (std::size_t order = await_order(); order != dismissal; order = await_order())
      carry_out(order);
  }
  std::string description = failure ? describe_failure(failure) : "";
  broadcast(description);
  if (failure) std::rethrow_exception(failure);
  if (!description.empty()) throw_failure(description);
}

Crew::Answer Crew::give(std::size_t order) {
  post(order);
  return carry_out(order);
}

void Crew::post(std::size_t order) {
  board_->order = order;
  ++board_->turn;
  wake_all(board_->turn);
}

std::size_t Crew::await_order() {
  while (board_->turn == turn_) {
    sleep_while(board_->turn, turn_, interrupt_ != nullptr ? &interrupt_period : nullptr);
    pass_on_interrupt();
  }
  ++turn_;
  return board_->order;
}

// The ranks meet in a sum, and not asleep: one that sleeps lets none of its messages proceed, and
// another may still be waiting for them in the callback.
Crew::Answer Crew::carry_out(std::size_t order) {
  Answer own{};
  try {
    const Context::Scope scope(context_);
    own = orders_[order]();
  } catch (...) {
    ranks().announce_failure();
    throw;
  }
  pass_on_interrupt();
  return ranks().sum(own[0], own[1]);
}

void Crew::pass_on_interrupt() {
  if (interrupt_ != nullptr && *interrupt_) board_->interrupt = true;
}

}  // namespace arcqk
