// Room for recursion that is too deep for an ordinary stack.
#pragma once

#include <cstddef>
#include <functional>

namespace arcqk::problems {

// Runs `work` with this many bytes of stack to spare: in place if they are few, else on a thread
// of its own, which the caller waits for. What `work` throws reaches the caller.
void call_with_stack(std::size_t bytes, const std::function<void()>& work);

}  // namespace arcqk::problems
