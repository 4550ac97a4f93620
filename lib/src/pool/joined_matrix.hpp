// A sparse matrix whose rows lie on several ranks, put together in their shared memory.
#pragma once

#include <arcqk/parallel.hpp>

#include "pool/crew.hpp"

namespace arcqk {

// All ranks call each of its functions together, but for the last two.
class JoinedMatrix {
 public:
  // `name` is a literal, by which the user knows the matrix. The crew must outlive this object.
  JoinedMatrix(Crew& crew, const char* name, Share rows, Index columns)
      : crew_(crew), name_(name), rows_(rows), columns_(columns) {}

  // Each takes this rank's rows, with global column numbers, or refuses them. A rank without rows
  // needs no pattern.
  void join(const SparsePattern& given);
  void join(const SparseMatrix& own);

  // The same for what a callback returns, which may have used detail::room_for_entries().
  void join(FunctionRef<SparseMatrix()> callback);
  detail::Room room_for(Index entries);

  // After the next sum.
  [[nodiscard]] SparseMatrix whole() const;
  [[nodiscard]] const Share& entries() const { return entries_; }

 private:
  void place(Index entries);
  void write_offsets(IndexView own, Index base);

  Crew& crew_;
  const char* name_;
  Share rows_;
  Index columns_;
  Share entries_;
  bool is_compressed_ = true;  // or else it is triplets
  bool is_in_room_ = false;
  std::span<Index> offsets_;
  std::span<std::int32_t> row_indices_;
  std::span<std::int32_t> column_indices_;
  Vector values_;
};

}  // namespace arcqk
