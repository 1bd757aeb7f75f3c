#pragma once

// A member is believed, but not beyond what could have happened. A counter that is far ahead of
// ours would cost SMS to ask for what lies between, and could leave an honest member none to use.

#include "protocol/group/multicast/sequencer.hpp"

namespace gcs::protocol {

bool is_plausible(const Record& record, const Group& group, const NodeId& sender,
                  const Sequencer& sequencer);

/// Whether the version that is claimed for a member is near enough to the entry that we have for
/// it, if any.
bool is_plausible(const Version& claimed, const Entry* known);

} // namespace gcs::protocol
