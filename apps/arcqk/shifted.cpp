#include <arcqk/shifted.hpp>

#include <algorithm>
#include <chrono>
#include <ostream>

#include "cli/command.hpp"
#include "cli/display.hpp"
#include "cli/interrupt.hpp"
#include "cli/json.hpp"
#include "commands.hpp"
#include "io/matrix_market.hpp"
#include "io/memory.hpp"
#include "io/vector_file.hpp"

namespace arcqk::program {
namespace {

struct Request {
  std::string matrix_path;
  std::string rhs_path;
  std::string shifts;
  std::string method;
};

struct Outcome {
  bool least_squares = false;
  Index rows = 0;
  Index columns = 0;
  std::span<const ShiftResult> results;
  Index products = 0;
  double seconds = 0;

  // The first shift that did not converge speaks for all.
  [[nodiscard]] ShiftStatus status() const {
    const auto failed = std::find_if_not(results.begin(), results.end(), has_converged);
    return failed == results.end() ? ShiftStatus::converged : failed->status;
  }

  [[nodiscard]] std::string message() const {
    return std::to_string(std::count_if(results.begin(), results.end(), has_converged)) + " of " +
           std::to_string(results.size()) + " shifts converged.";
  }

  static bool has_converged(const ShiftResult& result) {
    return result.status == ShiftStatus::converged;
  }
};

// A range is read like the grid of a minimisation. A list may also hold zero and negative shifts.
std::vector<double> parse_shifts(std::string_view list) {
  if (list.find(':') != std::string_view::npos) {
    Options grid;
    grid.set("shifts", list);
    return grid.shifts;
  }
  std::vector<double> shifts;
  for (std::size_t start = 0; start <= list.size();) {
    const std::size_t end = std::min(list.find(',', start), list.size());
    std::string_view word = list.substr(start, end - start);
    while (word.starts_with(' ')) word.remove_prefix(1);
    const auto shift = io::parse_number(word);
    if (!shift) {
      throw std::invalid_argument("--shifts takes finite numbers with commas between them, not " +
                                  io::quote(word));
    }
    shifts.push_back(*shift);
    start = end + 1;
  }
  return shifts;
}

System choose_system(const std::string& name, const io::Matrix& matrix, Krylov method) {
  if (method == Krylov::cgls || method == Krylov::lsqr || method == Krylov::lsmr) {
    return System::least_squares;
  }
  if (matrix.symmetric) return System::symmetric;
  const bool square = matrix.rows == matrix.columns;
  if (!square && method == Krylov::automatic) return System::least_squares;
  throw io::FileError(name + ": the matrix is not symmetric (" +
                      (square ? matrix.asymmetry : "it is not square") +
                      "); for least squares, give --method=lsqr, lsmr or cgls");
}

void print_table(std::ostream& out, const Outcome& outcome) {
  using cli::cell;
  using cli::scientific;
  out << (outcome.least_squares ? "(A'A + shift I) x = A'b" : "(A + shift I) x = b") << ", with A "
      << outcome.rows << " x " << outcome.columns << "\n\n"
      << cell("shift", 12) << cell("status", 15) << cell("iterations", 12) << cell("residual", 11)
      << cell("|x|", 15) << (outcome.least_squares ? cell("|Ax-b|", 15) : "") << '\n';
  for (const ShiftResult& result : outcome.results) {
    out << cell(scientific(result.shift, 4), 12) << cell(std::string(to_string(result.status)), 15)
        << cell(std::to_string(result.iterations), 12)
        << cell(scientific(result.residual_norm, 2), 11)
        << cell(scientific(result.solution_norm, 7), 15)
        << (outcome.least_squares ? cell(scientific(result.misfit_norm, 7), 15) : "") << '\n';
  }
  out << '\n'
      << outcome.message() << " Tolerance " << scientific(outcome.results[0].tolerance, 2) << ", "
      << outcome.products << " products, " << cli::fixed(outcome.seconds, 3) << " s.\n";
}

cli::Record to_record(const Outcome& outcome) {
  std::vector<cli::Record> shifts;
  for (const ShiftResult& result : outcome.results) {
    shifts.push_back({{"shift", result.shift},
                      {"status", std::string(to_string(result.status))},
                      {"iterations", result.iterations},
                      {"residual_norm", result.residual_norm},
                      {"tolerance", result.tolerance},
                      {"solution_norm", result.solution_norm}});
    if (outcome.least_squares) shifts.back().push_back({"misfit_norm", result.misfit_norm});
  }
  return {{"status", std::string(to_string(outcome.status()))},
          {"message", outcome.message()},
          {"system", std::string(outcome.least_squares ? "least_squares" : "symmetric")},
          {"rows", outcome.rows},
          {"columns", outcome.columns},
          {"hessian_products", outcome.products},
          {"seconds", outcome.seconds},
          {"shifts", shifts}};
}

int run(cli::Command& command, const Request& request) {
  Options& options = command.options();
  if (!request.method.empty()) options.set("krylov", request.method);
  const std::vector<double> shifts = parse_shifts(request.shifts);
  const io::Matrix matrix = io::read_matrix(request.matrix_path);
  const System system = choose_system(request.matrix_path, matrix, options.krylov);
  // A file of a few bytes can describe a huge empty matrix.
  io::require_memory(static_cast<double>(sizeof(double)) *
                         (4 * static_cast<double>(matrix.rows + matrix.columns) +
                          static_cast<double>(shifts.size()) * static_cast<double>(matrix.columns)),
                     request.matrix_path + ": a matrix of " + std::to_string(matrix.rows) + " x " +
                         std::to_string(matrix.columns));
  const std::vector<double> b = request.rhs_path.empty()
                                    ? std::vector<double>(static_cast<std::size_t>(matrix.rows), 1)
                                    : io::read_vector(request.rhs_path, matrix.rows);

  cli::ProgressLine progress_line;
  if (!command.json() && !command.quiet() && cli::ProgressLine::available()) {
    options.on_progress = [&](const Progress& progress) { progress_line.show(progress); };
  }
  options.interrupt = cli::catch_interrupts();
  const auto start = std::chrono::steady_clock::now();
  ShiftedSolver solver(system, matrix.sparse(), b, shifts, options);
  Outcome outcome{system == System::least_squares, matrix.rows, matrix.columns, solver.solve_all()};
  outcome.products = solver.counts().hessian_products;
  outcome.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  progress_line.clear();

  if (command.output() != nullptr) {
    std::vector<ConstVector> columns;
    for (const ShiftResult& result : outcome.results) columns.push_back(result.x);
    io::write_columns(*command.output(), columns);
  }
  if (command.json()) {
    cli::print_json(to_record(outcome));
  } else {
    print_table(command.out(), outcome);
  }
  return outcome.status() == ShiftStatus::converged ? cli::exit_converged : cli::exit_stopped;
}

}  // namespace

int shifted(int argc, const char* const* argv) {
  cli::Command command("arcqk shifted",
                       "Solves (A + lambda I) x = b for a symmetric A, or\n"
                       "(A'A + lambda I) x = A'b for a rectangular one, for every lambda at once.");
  Request request;
  command.add_required("A.mtx", request.matrix_path, "The matrix, in Matrix Market format");
  command.add_required("--shifts", request.shifts,
                       "The values of lambda: a list such as 0.01,1,100, or FIRST:LAST:COUNT for a "
                       "geometric sequence");
  command.add("--rhs", request.rhs_path,
              "b, as a Matrix Market file or plain numbers. Default: ones.");
  command.add("--method", request.method,
              "The same as --krylov. With cgls, lsqr or lsmr a square A means least squares too.");
  command.restrict_options({"krylov", "atol", "rtol", "max-time", "max-iterations", "max-products",
                            "memory-budget", "threads", "backend", "simd"});
  return command.run(argc, argv, [&] { return run(command, request); });
}

}  // namespace arcqk::program
