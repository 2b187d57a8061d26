#pragma once

#include <string>
#include <vector>

namespace ethos {

/// A self-contained HTML page of sections that hold cards. All text arguments are escaped.
class Page {
public:
  Page(const std::string &title, const std::string &subtitle, const std::string &status,
       bool is_good);

  void warning(const std::string &text);
  void tiles(const std::vector<std::pair<std::string, std::string>> &labelled_values);
  /// The heading appears with the section's first card.
  void section(const std::string &heading) { pending_heading_ = heading; }
  /// `content` is HTML or SVG already.
  void card(const std::string &title, const std::string &content, bool is_wide = false);
  void table(const std::string &title, const std::vector<std::vector<std::string>> &rows,
             bool is_wide = true);
  void listing(const std::string &title, const std::string &text);

  std::string html() const { return html_ + "</main></body></html>\n"; }

private:
  void show_heading();

  std::string html_, pending_heading_;
};

} // namespace ethos
