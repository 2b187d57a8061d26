#pragma once

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <set>
#include <string>

namespace ethos {

/// The files that a run reads, by their canonical paths.
using InputFiles = std::set<std::filesystem::path>;
bool is_among(const InputFiles &inputs, const std::filesystem::path &file);

/// Writes a file on this rank, and throws a SystemError unless all of it arrived.
void write_file(const std::filesystem::path &file,
                const std::function<void(std::ostream &)> &write);
void write_file(const std::filesystem::path &file, const std::string &text);
/// One that cannot be made shows when its files are written. Collective.
void make_folder(const std::filesystem::path &folder);

/// Returns once what has been written to a file would outlast a crash of the machine.
void flush_to_disk(const std::filesystem::path &file);
/// Empty if it cannot be read.
std::string read_file(const std::filesystem::path &file);

/// A link that leads nowhere counts.
bool is_there(const std::filesystem::path &file);
/// The name, or if the folder has that, one with a mark and if need be a number.
std::string free_name(const std::filesystem::path &folder, const std::string &name,
                      const std::string &mark);

} // namespace ethos
