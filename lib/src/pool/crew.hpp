// The ranks of one server during a pooled solve. The first leads. The others sleep until it gives
// an order, which all then carry out together.
#pragma once

#include <cstring>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "base/function_ref.hpp"
#include "kernels/context.hpp"
#include "parallel/futex.hpp"
#include "parallel/shared_memory.hpp"

namespace arcqk {

// This rank's part of something that the ranks hold one after the other.
struct Share {
  Index first = 0;
  Index count = 0;
  Index total = 0;

  template <class T>
  [[nodiscard]] std::span<T> of(std::span<T> whole) const {
    return whole.subspan(first, count);
  }
};

// All ranks call each of its functions together, unless a comment names the leader.
class Crew {
 public:
  explicit Crew(Context& context) : context_(context) {}

  // Begins a solve, with no orders. The flag is this rank's, and may be null.
  void begin(const std::atomic<bool>* interrupt);

  [[nodiscard]] bool leads() const { return context_.communicator.rank() == 0; }
  [[nodiscard]] Communicator& ranks() const { return context_.communicator; }
  [[nodiscard]] Executor& executor() const { return context_.executor; }

  // Raised soon after the flag of any rank that follows.
  [[nodiscard]] const std::atomic<bool>& interrupt() const { return board_->interrupt; }

  // The shared array that goes by this name, which is a literal, for one owner. It keeps its
  // contents unless it must grow. What a rank writes, the others may read after the next sum.
  template <class T>
  std::span<T> array(std::string_view owner, std::string_view name, Index size) {
    void* const data = memory_[{owner, name}].reserve(ranks(), checked_product(size, sizeof(T)));
    return {static_cast<T*>(data), static_cast<std::size_t>(size)};
  }

  // Every rank's value.
  template <class T>
  std::vector<T> gather(const T& own) {
    const std::span<T> seats = array<T>("crew", "seats", ranks().count());
    seats[ranks().rank()] = own;
    ranks().barrier();
    std::vector<T> all(seats.begin(), seats.end());
    ranks().barrier();
    return all;
  }

  Share share(Index count);

  // The leader's bytes replace the others'.
  void broadcast(std::string& bytes);

  // An order is carried out with the rank's own threads, and its answers are summed over the ranks.
  using Answer = std::array<double, 2>;
  std::size_t add_order(std::function<Answer()> order);

  // The leader calls `lead`, and the others obey until that returns. What it throws, they throw
  // too.
  void run(FunctionRef<void()> lead);

  // The leader calls these two from `lead`. A note is for the next order to read.
  Answer give(std::size_t order);
  template <class T>
  void write_note(const T& value) {
    static_assert(std::is_trivially_copyable_v<T> && sizeof value <= sizeof board_->note);
    std::memcpy(board_->note.data(), &value, sizeof value);
  }

  template <class T>
  [[nodiscard]] T note() const {
    T value;
    std::memcpy(&value, board_->note.data(), sizeof value);
    return value;
  }

 private:
  struct Board {
    Futex turn;  // counts the orders
    std::size_t order;
    std::atomic<bool> interrupt;
    std::array<char, 2048> note;
  };

  void post(std::size_t order);
  std::size_t await_order();
  Answer carry_out(std::size_t order);
  void pass_on_interrupt();

  Context& context_;
  std::map<std::pair<std::string_view, std::string_view>, SharedMemory> memory_;
  Index size_ = 0;  // of the crew that shares it
  Board* board_ = nullptr;
  std::uint32_t turn_ = 0;  // the last that this rank has seen
  const std::atomic<bool>* interrupt_ = nullptr;
  std::vector<std::function<Answer()>> orders_;
};

}  // namespace arcqk
