#include "formulas/evaluator.hpp"

#include <algorithm>
#include <cstring>

#include "base/hash.hpp"

namespace arcqk::formulas {
namespace {

// The sums that a thread holds between two meetings of all threads: what its second-level cache
// can hold, and enough work to hide the meeting.
constexpr Index sums_per_task = 64'000;

// So many nodes, drawn from a wave, divide it evenly to within a tenth.
constexpr Index samples_per_task = 32;

// A task with less work costs more to start than it saves.
constexpr Index least_task_work = 75'000;

constexpr Index doubles_per_line = 8;

// The next batch's numbers arrive while this one is interpreted.
void load_rows(const double* rows, std::span<const Register> places, double* file) {
  for (const Register place : places) {
    std::memcpy(file + place, rows, sizeof(double[batch_size]));
    rows += batch_size;
  }
  for (Index k = 0; k < length(places) * batch_size; k += doubles_per_line)
    __builtin_prefetch(rows + k);
}

}  // namespace

void Evaluator::run(const Evaluation& at, const Unknowns& unknowns, const TermSet& terms,
                    const Routine& routine, Index block,
                    FunctionRef<void(Index, const double*)> visit) {
  const Program& program = routine.program;
  const auto nodes = terms.nodes(block);
  const Index table_size = (length(nodes) + 1) * padded_width(unknowns.fields());
  file_.resize(program.file_size);
  table_.resize(table_size);
  unknowns.fill_table(nodes, at.free, at.fixed, table_.data());
  if (routine.direction.count() > 0) {
    direction_.resize(table_size);
    unknowns.fill_table(nodes, at.direction, {}, direction_.data());
  }
  if (routine.end.count() > 0) {
    end_.resize(table_size);
    unknowns.fill_table(nodes, at.end, at.fixed, end_.data());
  }
  double* file = file_.data();
  for (const auto& [place, value] : program.constants) std::fill_n(file + place, batch_size, value);

  for (Index batch = terms.first_batch(block); batch < terms.first_batch(block + 1); ++batch) {
    load(at, terms, routine, batch, file);
    at.kernels.interpret(program.runs, program.instructions.data(), program.table.data(), file);
    if (routine.alarm != Program::zero && at.kernels.largest_lane(file + routine.alarm) > 0)
      mend(at, terms, routine, batch);
    visit(batch, file);
  }
}

void Evaluator::load(const Evaluation& at, const TermSet& terms, const Routine& routine,
                     Index batch, double* file) const {
  const Kernels& kernels = at.kernels;
  for (Index a = 0; a < routine.unknowns.count(); ++a) {
    const std::uint16_t* rows = terms.rows(batch, a);
    kernels.gather_rows(table_.data(), routine.unknowns.at(a, rows), file);
    if (routine.direction.count() > 0)
      kernels.gather_rows(direction_.data(), routine.direction.at(a, rows), file);
    if (routine.end.count() > 0) kernels.gather_rows(end_.data(), routine.end.at(a, rows), file);
    if (!routine.ranks.empty() && routine.ranks[a] != Program::discard)
      std::copy_n(rows, batch_size, file + routine.ranks[a]);
  }
  load_rows(terms.data(batch), routine.data, file);
  for (Index k = 0; k < length(routine.shared); ++k)
    std::fill_n(file + routine.shared[k], batch_size, terms.shared()[k]);
  for (Index k = 0; k < length(routine.weights); ++k) {
    double* to = file + routine.weights[k];
    std::fill_n(to, batch_size, 1.0);
    if (routine.weights[k] == Program::discard || at.weights[k].empty()) continue;
    const Index first = terms.first_term(batch);
    for (Index lane = 0, lanes = terms.terms_in(batch); lane < lanes; ++lane)
      to[lane] = at.weights[k][terms.sum_of(first + lane)];
  }
  if (routine.share != Program::discard) std::fill_n(file + routine.share, batch_size, at.share);
  load_rows(at.state.data() + batch * length(routine.state) * batch_size, routine.state, file);
}

void Evaluator::mend(const Evaluation& at, const TermSet& terms, const Routine& routine,
                     Index batch) {
  bool has_inputs = false;
  for (Index lane = 0; lane < terms.terms_in(batch); ++lane) {
    if (!WideEvaluator::is_needed(routine, &file_[lane])) continue;
    if (!std::exchange(has_inputs, true)) {
      inputs_.resize(file_.size());
      load(at, terms, routine, batch, inputs_.data());
    }
    wide_.mend(routine, &inputs_[lane], &file_[lane]);
  }
}

Index Sweep::prepare_tasks(const Executor& executor, const TermSet& terms, Index work) {
  const Index tasks = std::clamp<Index>(std::min(work / least_task_work, terms.block_count()), 1,
                                        Executor::inside_loop() ? 1 : executor.threads());
  if (length(evaluators_) < tasks) evaluators_.resize(tasks);
  return tasks;
}

void Sweep::run(Executor& executor, const TermSet& terms, const Routine& routine,
                FunctionRef<void(Evaluator&, Index)> evaluate) {
  const Index work = terms.size() * routine.work_per_term();
  const Index tasks = prepare_tasks(executor, terms, work);
  const Index blocks = terms.block_count();
  executor.for_tasks(tasks, blocks, work, [&](Index task) {
    for (Index block = blocks * task / tasks; block < blocks * (task + 1) / tasks; ++block)
      evaluate(evaluators_[task], block);
  });
}

void Sweep::write_outputs(const Evaluation& at, const Unknowns& unknowns, const TermSet& terms,
                          const Routine& routine, Index skipped, double* out) {
  const auto outputs = std::span(routine.program.outputs).subspan(skipped);
  const Index count = length(outputs);
  run(at.executor, terms, routine, [&](Evaluator& evaluator, Index block) {
    evaluator.run(at, unknowns, terms, routine, block, [&](Index batch, const double* file) {
      double* to = out + terms.first_term(batch) * count;
      for (Index r = 0, lanes = terms.terms_in(batch); r < count; ++r) {
        const double* from = file + outputs[r];
        for (Index lane = 0; lane < lanes; ++lane) to[lane * count + r] = from[lane];
      }
    });
  });
}

void Sweep::split_nodes(Executor& executor, const TermSet& terms, Index tasks, Index wave_size) {
  const Index count = tasks * samples_per_task;
  const Index waves = divide_up(terms.block_count(), wave_size);
  samples_.resize(waves * count);
  executor.for_each(waves, 30 * samples_.size(), [&](Index wave) {
    const Index blocks = std::min(wave_size, terms.block_count() - wave * wave_size);
    std::int32_t* samples = &samples_[wave * count];
    for (Index k = 0; k < count; ++k) {
      const auto nodes = terms.nodes(wave * wave_size + k * blocks / count);
      samples[k] = nodes[(k * golden_step >> 32) * nodes.size() >> 32];
    }
    std::sort(samples, samples + count);
  });
}

void Sweep::run(Executor& executor, const TermSet& terms, const Routine& routine,
                FunctionRef<Index(Index)> sum_count, Evaluate evaluate, Add add) {
  const Index blocks = terms.block_count();
  const Index work = terms.size() * routine.work_per_term();
  const Index tasks = prepare_tasks(executor, terms, work);
  Index stride = 1;
  for (Index block = 0; block < blocks; ++block) stride = std::max(stride, sum_count(block));
  stride = padded_stride(stride);
  const auto sum_block = [&](Evaluator& evaluator, Index block, double* sums) {
    std::fill_n(sums, sum_count(block), 0.0);
    evaluate(evaluator, block, sums);
  };
  if (tasks == 1) {
    sums_.resize(stride);
    return run(executor, terms, routine, [&](Evaluator& evaluator, Index block) {
      sum_block(evaluator, block, sums_.data());
      add(block, sums_.data(), 0, length(terms.nodes(block)));
    });
  }

  const Index wave_size = std::min(tasks * divide_up(sums_per_task, stride), blocks);
  sums_.resize(wave_size * stride);
  split_nodes(executor, terms, tasks, wave_size);
  for (Index first = 0; first < blocks; first += wave_size) {
    const Index count = std::min(wave_size, blocks - first);
    const Index wave_work = work / blocks * count;
    executor.for_tasks(tasks, count, wave_work, [&](Index task) {
      for (Index k = count * task / tasks; k < count * (task + 1) / tasks; ++k)
        sum_block(evaluators_[task], first + k, &sums_[k * stride]);
    });
    const std::int32_t* samples = &samples_[first / wave_size * tasks * samples_per_task];
    executor.for_tasks(tasks, count, wave_work, [&](Index task) {
      const std::int32_t low = task == 0 ? 0 : samples[task * samples_per_task];
      const std::int32_t high =
          task + 1 == tasks ? INT32_MAX : samples[(task + 1) * samples_per_task];
      for (Index k = 0; k < count; ++k) {
        const auto nodes = terms.nodes(first + k);
        if (nodes.back() < low || nodes.front() >= high) continue;
        add(first + k, &sums_[k * stride], std::ranges::lower_bound(nodes, low) - nodes.begin(),
            std::ranges::lower_bound(nodes, high) - nodes.begin());
      }
    });
  }
}

}  // namespace arcqk::formulas
