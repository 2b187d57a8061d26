#include <ethos/output/escaping.h>
#include <ethos/report/page.h>

#include <utility>

namespace ethos {

namespace {
const char *const head = R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<style>
body { margin: 0; background: #f4f5f7; color: #1d2530; font: 15px/1.45 system-ui, sans-serif; }
main { max-width: 1180px; margin: auto; padding: 28px 20px; display: grid; gap: 16px;
       grid-template-columns: repeat(2, minmax(0, 1fr)); }
@media (max-width: 800px) { main { grid-template-columns: minmax(0, 1fr); } }
header, h2, .wide, .tiles, .warning { grid-column: 1 / -1; }
h1 { margin: 0; font-size: 28px; overflow-wrap: anywhere; }
h2 { margin: 14px 0 -4px; font-size: 20px; }
h3 { margin: 0 0 8px; font-size: 15px; overflow-wrap: anywhere; }
header p { margin: 4px 0 0; color: #566170; }
.status { margin-left: 12px; padding: 3px 12px; border-radius: 14px; font-size: 14px; color: #fff;
          background: #b3261e; vertical-align: middle; white-space: nowrap; }
.status.good { background: #1b7a4e; }
.warning { padding: 12px 16px; border-left: 4px solid #b3261e; background: #fdecea; }
.tiles { display: flex; flex-wrap: wrap; gap: 12px; }
.tiles div { flex: 1 1 120px; padding: 10px 14px; color: #566170; font-size: 13px; }
.tiles b { display: block; color: #1d2530; font-size: 21px; font-weight: 600; }
figure, .tiles div { margin: 0; background: #fff; border: 1px solid #dde1e7; border-radius: 8px; }
figure { padding: 14px 16px; overflow-x: auto; break-inside: avoid; }
svg { display: block; width: 100%; font-size: 13px; fill: #39434f; }
.grid { stroke: #e7eaee; } .frame { fill: none; stroke: #7c8794; }
.stream { fill: none; stroke: #fff; stroke-opacity: .8; stroke-width: 1.1; stroke-linejoin: round; }
.legend { display: flex; flex-wrap: wrap; justify-content: center; gap: 2px 16px; font-size: 13px; }
svg.key { display: inline-block; width: 26px; margin-right: 6px; vertical-align: middle; }
table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 4px 9px; text-align: right; border-bottom: 1px solid #e7eaee; }
th { color: #566170; font-weight: 600; } td { white-space: pre; }
th:first-child, td:first-child { text-align: left; } tr:last-child td { border: 0; }
pre { margin: 8px 0 0; font-size: 13px; } summary { cursor: pointer; color: #0072b2; }
</style>
)";

std::string element(const std::string &tag, const std::string &text) {
  return "<" + tag + ">" + html_text(text) + "</" + tag + ">";
}
} // namespace

Page::Page(const std::string &title, const std::string &subtitle, const std::string &status,
           bool is_good)
    : html_(head + element("title", title) + "</head>\n<body><main><header><h1>" +
            html_text(title) +
            (is_good ? R"(<span class="status good">)" : R"(<span class="status">)") +
            html_text(status) + "</span></h1>" + element("p", subtitle) + "</header>\n") {}

void Page::warning(const std::string &text) {
  html_ += "<div class=\"warning\">" + html_text(text) + "</div>\n";
}

void Page::show_heading() {
  if (!pending_heading_.empty())
    html_ += element("h2", std::exchange(pending_heading_, ""));
}

void Page::tiles(const std::vector<std::pair<std::string, std::string>> &labelled_values) {
  show_heading();
  html_ += "<div class=\"tiles\">";
  for (const auto &[label, value] : labelled_values)
    html_ += "<div>" + element("b", value) + html_text(label) + "</div>";
  html_ += "</div>\n";
}

void Page::card(const std::string &title, const std::string &content, bool is_wide) {
  show_heading();
  html_ += (is_wide ? "<figure class=\"wide\">" : "<figure>") + element("h3", title) + content +
           "</figure>\n";
}

void Page::table(const std::string &title, const std::vector<std::vector<std::string>> &rows,
                 bool is_wide) {
  if (rows.size() < 2)
    return;
  constexpr std::size_t most_rows = 500;
  std::string content = "<table>";
  for (std::size_t r = 0; r < rows.size() && r <= most_rows; ++r) {
    content += "<tr>";
    for (const std::string &cell : rows[r])
      content += element(r == 0 ? "th" : "td", cell);
    content += "</tr>";
  }
  card(rows.size() > most_rows + 1 ? title + " (the first " + std::to_string(most_rows) + ")"
                                   : title,
       content + "</table>", is_wide);
}

void Page::listing(const std::string &title, const std::string &text) {
  constexpr std::size_t longest = 100000;
  card(title,
       "<details><summary>Show</summary>" +
           element("pre", text.size() > longest
                              ? text.substr(0, text.rfind('\n', longest)) + "\n..."
                              : text) +
           "</details>",
       true);
}

} // namespace ethos
