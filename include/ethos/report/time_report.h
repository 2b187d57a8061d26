#pragma once

#include <ethos/output/history.h>
#include <ethos/postprocess/raster.h>
#include <ethos/report/page.h>

namespace ethos {

struct Snapshot {
  double time;
  Raster raster;
};

/// What the report of a run in time shows beyond its end.
struct Timeline {
  std::vector<History::Column> columns;
  std::vector<Snapshot> snapshots;
};

/// The statistics and the charts of a run in time.
void add_histories(Page &page, const Json &summary, const Timeline &timeline);
/// Its earlier pictures.
void add_snapshots(Page &page, const Json &summary, const Timeline &timeline);

} // namespace ethos
