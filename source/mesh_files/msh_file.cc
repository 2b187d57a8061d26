#include <ethos/base/error.h>
#include <ethos/base/index.h>
#include <ethos/base/text.h>
#include <ethos/input/decoding.h>
#include <ethos/input/limits.h>
#include <ethos/mesh_files/msh_file.h>
#include <ethos/mesh_files/msh_tokens.h>

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <map>
#include <set>
#include <sstream>
#include <unordered_map>

namespace ethos {

namespace {
class Parser {
public:
  Parser(const std::string &bytes, const std::string &name) : in_(bytes, name), name_(name) {}

  MshModel run() {
    bool has_elements = false;
    while (!in_.is_at_end()) {
      const std::string header = in_.line();
      if (header.empty())
        continue;
      if (version_ == 0 && header != "$MeshFormat" && header != "$Comments")
        in_.fail("this is no Gmsh mesh: it does not begin with $MeshFormat; save the mesh in "
                 "format 2.2 or 4.1 (scripts are never run)");
      if (header[0] != '$')
        in_.fail("expected the start of a section, but found " + quote(header));
      in_.enter_section(header);
      in_.leave_section(read_section(header));
      has_elements |= header == "$Elements";
    }
    if (!has_elements || model_.coordinates.empty())
      throw InputError(
          name_ +
          (version_ == 0
               ? ": the file is empty"
               : ": the file is cut short, or holds no mesh: it lacks $Nodes or $Elements"));
    if (is_one_piece())
      throw InputError(name_ +
                       format(": this is piece %lld of a partitioned mesh, ", *pieces_.begin()) +
                       "and its cut would be taken for a wall; save the mesh whole, without "
                       "-part_split, and Ethos divides it among the ranks itself");
    return std::move(model_);
  }

private:
  /// Format 2 does not say how many there are, but a piece has gaps in the numbers of its nodes.
  bool is_one_piece() const {
    const auto is_beyond_count = [&](const auto &node) {
      return node.first > n_in_order_ + count_of(other_nodes_);
    };
    return pieces_.size() == 1 &&
           (version_ < 4 ? std::any_of(other_nodes_.begin(), other_nodes_.end(), is_beyond_count)
                         : n_pieces_ > 1);
  }

  /// False for a section that is passed over.
  bool read_section(const std::string &header) {
    const bool is_old = version_ < 4;
    if (header == "$MeshFormat" && version_ == 0)
      read_format();
    else if (header == "$PhysicalNames")
      read_names();
    else if (!is_old && (header == "$Entities" || header == "$PartitionedEntities"))
      read_entities(header != "$Entities");
    else if (is_old && (header == "$Nodes" || header == "$ParametricNodes"))
      read_old_nodes(header != "$Nodes");
    else if (header == "$Nodes")
      read_nodes();
    else if (header == "$Elements")
      is_old ? read_old_elements() : read_elements();
    else
      return false;
    return true;
  }

  void read_format() {
    version_ = in_.real();
    if (version_ != 4.1 && (version_ < 2 || version_ > 2.2))
      in_.fail("Gmsh format " + shortest(version_) +
               " is not read; save the mesh in format 2.2 or 4.1");
    const bool is_binary = in_.integer() != 0;
    const long long size_bytes = in_.text_integer();
    if (is_binary && size_bytes != 8 && (size_bytes != 4 || version_ < 4))
      in_.fail("binary numbers of " + std::to_string(size_bytes) + " bytes are not read");
    if (is_binary)
      in_.start_binary(static_cast<int>(size_bytes));
  }

  /// These are text in a binary file too.
  void read_names() {
    for (std::size_t left = in_.count(in_.text_integer()); left > 0; --left) {
      std::string text;
      while (text.empty() && !in_.is_at_end())
        text = in_.line();
      std::istringstream words(text);
      MshName &entry = model_.names.emplace_back();
      if (!(words >> entry.dim >> entry.tag))
        in_.fail("expected a dimension, a number and a name, but found " + quote(text));
      std::getline(words, text);
      const std::size_t open = text.find('"');
      if (open != std::string::npos)
        text = text.substr(open + 1, text.rfind('"') - open - 1);
      entry.name = trim(plain_spaces(decode_text(words ? text : "")));
    }
  }

  std::vector<long long> tag_list() {
    std::vector<long long> tags(in_.count(in_.size()));
    for (long long &tag : tags)
      tag = magnitude(in_.integer());
    return tags;
  }

  /// A negative tag only turns an entity round.
  static long long magnitude(long long tag) {
    return tag < 0 ? -(tag + 1) % (1LL << 62U) + 1 : tag;
  }

  void read_entities(bool is_partitioned) {
    if (is_partitioned) {
      n_pieces_ = in_.size();
      for (std::size_t left = 2 * in_.count(in_.size()); left > 0; --left)
        in_.integer(); // the ghost entities
    }
    std::array<std::size_t, 4> counts{};
    for (std::size_t &count : counts)
      count = in_.count(in_.size());
    for (int dim = 0; dim < 4; ++dim)
      for (std::size_t left = counts[dim]; left > 0; --left) {
        const long long tag = in_.integer();
        // The faces between two partitions carry the tags of the cells that they lie in.
        const bool is_whole = !is_partitioned || in_.integer() == dim;
        if (is_partitioned) {
          in_.integer();
          if (const std::vector<long long> pieces = tag_list(); pieces.size() == 1)
            piece_of_[{dim, tag}] = pieces[0];
        }
        for (int k = 0; k < (dim == 0 ? 3 : 6); ++k)
          in_.real();
        const std::vector<long long> physical = tag_list();
        if (is_whole)
          physical_tags_[{dim, tag}] = physical;
        if (dim > 0)
          tag_list();
      }
  }

  void add_node(long long tag) {
    if (tag <= 0)
      in_.fail(
          "a node has the number " + std::to_string(tag) +
          ", but Gmsh's format counts from 1; add 1 to every node number, in $Nodes and $Elements");
    // Nodes are nearly always numbered from 1 without gaps, and then need no table.
    if (other_nodes_.empty() && tag == n_in_order_ + 1)
      ++n_in_order_;
    else if (tag <= n_in_order_ ||
             !other_nodes_.emplace(tag, n_in_order_ + count_of(other_nodes_)).second)
      in_.fail("node " + std::to_string(tag) + " is defined twice");
  }

  void read_coordinates() {
    for (int d = 0; d < 3; ++d)
      model_.coordinates.push_back(in_.real());
  }

  void skip_parameters(long long dim) {
    for (int k = 0; k < dim && k < 3; ++k)
      in_.real();
  }

  void read_old_nodes(bool is_parametric) {
    for (std::size_t left = in_.count(in_.text_integer()); left > 0; --left) {
      add_node(in_.integer());
      read_coordinates();
      if (is_parametric) {
        const long long dim = in_.integer();
        in_.integer();
        skip_parameters(dim % 3);
      }
      in_.end_row();
    }
  }

  /// The number of blocks; the totals after it repeat what those say.
  std::size_t block_count() {
    const std::size_t count = in_.count(in_.size());
    for (int k = 0; k < 3; ++k)
      in_.size();
    return count;
  }

  void read_nodes() {
    for (std::size_t blocks = block_count(); blocks > 0; --blocks) {
      const long long dim = in_.integer();
      in_.integer();
      const bool is_parametric = in_.integer() != 0;
      const std::size_t size = in_.count(in_.size());
      for (std::size_t i = 0; i < size; ++i)
        add_node(in_.size());
      for (std::size_t i = 0; i < size; ++i) {
        read_coordinates();
        // Gmsh marks the nodes inside a volume as parametric, but gives them no parameters.
        skip_parameters(is_parametric ? dim % 3 : 0);
      }
    }
  }

  const MshElement &element_of(long long type) const {
    const MshElement *element = find_msh_element(type);
    if (element == nullptr)
      in_.fail("elements of Gmsh's type " + std::to_string(type) +
               " have order 3 or more, or are unknown; save the mesh with order 1 or 2");
    return *element;
  }

  MshBlock &block_for(int type, const std::vector<long long> &tags) {
    if (last_block_ < model_.blocks.size() && model_.blocks[last_block_].type == type &&
        model_.blocks[last_block_].physical_tags == tags)
      return model_.blocks[last_block_];
    const auto [entry, is_new] =
        block_numbers_.emplace(std::pair(type, tags), model_.blocks.size());
    if (is_new)
      model_.blocks.push_back({type, tags, {}});
    return model_.blocks[last_block_ = entry->second];
  }

  void read_element_nodes(const MshElement &element, long long number, MshBlock &block) {
    for (int i = 0; i < element.n_nodes(); ++i) {
      if (!in_.is_binary() && !in_.row_goes_on())
        in_.fail(format("element %lld has %d nodes, but needs %d", number, i, element.n_nodes()));
      const long long tag = version_ < 4 ? in_.integer() : in_.size();
      if (tag >= 1 && tag <= n_in_order_)
        block.nodes.push_back(static_cast<int>(tag - 1));
      else if (const auto found = other_nodes_.find(tag); found != other_nodes_.end())
        block.nodes.push_back(found->second);
      else
        in_.fail(format("element %lld refers to node %lld, which is not defined", number, tag));
    }
  }

  /// Each element has its own physical tag, whatever entity a converter has put it into.
  void read_old_elements() {
    std::vector<long long> tags;
    for (std::size_t left = in_.count(in_.text_integer()); left > 0;) {
      // A binary file gives the type and the number of tags once for a run of elements.
      long long number = in_.is_binary() ? 0 : in_.integer();
      const MshElement &element = element_of(in_.integer());
      const std::size_t run = in_.is_binary() ? in_.count(in_.integer()) : 1;
      const std::size_t n_tags = in_.count(in_.integer());
      if (run > left)
        in_.fail("the section holds more than it announced");
      for (std::size_t k = 0; k < run; ++k, --left) {
        number = in_.is_binary() ? in_.integer() : number;
        tags.clear();
        for (std::size_t t = 0; t < n_tags; ++t)
          if (const long long tag = in_.integer(); t == 0 && tag != 0)
            tags.push_back(magnitude(tag));
          else if (t == 3 && tag > 0)
            pieces_.insert(tag);
        read_element_nodes(element, number, block_for(element.type, tags));
        in_.end_row();
      }
    }
  }

  void read_elements() {
    for (std::size_t blocks = block_count(); blocks > 0; --blocks) {
      const long long dim = in_.integer();
      const long long entity = in_.integer();
      const MshElement &element = element_of(in_.integer());
      const std::size_t size = in_.count(in_.size());
      if (const auto piece = piece_of_.find({dim, entity}); piece != piece_of_.end() && size > 0)
        pieces_.insert(piece->second);
      for (std::size_t left = size; left > 0; --left) {
        const long long number = in_.size();
        read_element_nodes(element, number, block_for(element.type, physical_tags_[{dim, entity}]));
      }
    }
  }

  MshTokens in_;
  std::string name_;
  double version_ = 0;
  MshModel model_;
  std::map<std::pair<long long, long long>, std::vector<long long>> physical_tags_;
  std::map<std::pair<int, std::vector<long long>>, std::size_t> block_numbers_;
  std::size_t last_block_ = 0;
  long long n_pieces_ = 0;                                        ///< of a partitioned mesh
  std::set<long long> pieces_;                                    ///< those that the file has
  std::map<std::pair<long long, long long>, long long> piece_of_; ///< each entity
  int n_in_order_ = 0;
  std::unordered_map<long long, int> other_nodes_;
};

std::string for_shell(const std::string &word) {
  const bool is_plain =
      word[0] != '-' && std::all_of(word.begin(), word.end(), [](unsigned char letter) {
        return std::isalnum(letter) != 0 || std::strchr("_-+./", letter) != nullptr;
      });
  return is_plain ? word
                  : (word[0] == '-' ? "./'" : "'") +
                        boost::algorithm::replace_all_copy(word, "'", "'\\''") + "'";
}

void refuse_other_formats(const std::filesystem::path &file) {
  const std::string ending = lowercase(file.extension());
  const std::string source = for_shell(file);
  const std::string target = for_shell(std::filesystem::path(file).replace_extension(".msh"));
  std::string command;
  if (ending == ".unv")
    command = "gmsh " + source + " -0 -o " + target;
  for (const char *other : {".vtu", ".vtk", ".xdmf", ".xmf", ".exo", ".e", ".su2", ".inp", ".med",
                            ".mesh", ".bdf", ".nas"})
    if (ending == other)
      command = "meshio convert " + source + " " + target + " --output-format gmsh22 --ascii";
  if (!command.empty())
    throw InputError(file.string() +
                     ": Ethos reads Gmsh's .msh files only. Boundaries that lose their names in "
                     "the conversion can be defined with 'Where'. Convert it with: " +
                     command);
}
} // namespace

MshModel parse_msh(std::string bytes, const std::string &name) {
  // A binary file has the integer 1 right after its version line.
  const bool is_binary =
      bytes.rfind("$MeshFormat", 0) == 0 && bytes.substr(0, 48).find('\0') != std::string::npos;
  if (!is_binary && bytes.size() > 1 &&
      (bytes[0] != '$' || bytes[1] == '\0' || bytes.find('\n') == std::string::npos))
    bytes = plain_spaces(decode_text(bytes));
  return Parser(bytes, name).run();
}

MshModel read_msh(const std::filesystem::path &file) {
  const std::uintmax_t size = std::filesystem::file_size(file);
  if (static_cast<double>(size) > limits::mesh_file_bytes)
    throw InputError(file.string() + format(": the file has %.1f GB; the limit is %.0f GB",
                                            1e-9 * static_cast<double>(size),
                                            1e-9 * limits::mesh_file_bytes));
  std::ifstream stream(file, std::ios::binary);
  std::string bytes(std::min<std::uintmax_t>(size, 4096), '\0');
  const auto read_from = [&](std::size_t first) {
    if (!stream.read(&bytes[first], static_cast<std::streamsize>(bytes.size() - first)))
      throw InputError(file.string() + ": cannot be read: " + std::strerror(errno));
  };
  read_from(0);
  // A large file of another kind is refused from its first bytes.
  const std::string head = decode_text(bytes);
  if (head.find("$MeshFormat") == std::string::npos)
    refuse_other_formats(file);
  if (const std::size_t done = bytes.size(); head.find('$') != std::string::npos) {
    bytes.resize(size);
    read_from(done);
  }
  return parse_msh(std::move(bytes), file.string());
}

} // namespace ethos
