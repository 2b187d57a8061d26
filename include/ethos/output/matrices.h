#pragma once

#include <ethos/flow/problem.h>
#include <ethos/stability/pencil_matrices.h>

#include <filesystem>

namespace ethos {

/// The names of the files, below the output folder.
std::vector<std::string> matrix_file_names();

/// Writes the linear system that a solution satisfies, as doc/output.md describes it. Collective.
void write_matrices(const std::filesystem::path &folder, const Problem &problem,
                    const FlowSolution &solution);

/// Newton's matrix and the mass matrix, into that folder too. Collective.
void write_pencil(const std::filesystem::path &folder, const PencilMatrices &pencil);

} // namespace ethos
