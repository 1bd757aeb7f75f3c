#pragma once

// Finding whom a user means by a name, a number or an id.

#include "protocol/base/events.hpp"

namespace gcs::protocol {

bool answers_to(const Member& member, std::string_view typed);
bool answers_to(const Profile& node, std::string_view typed);

/// Returns the one of `candidates` that answers to `typed`. Throws Refusal if none does, or
/// several. `what` is the word for a candidate in that refusal.
Member pick(const std::vector<Member>& candidates, std::string_view typed, std::string_view what);
Profile pick(const std::vector<Profile>& candidates, std::string_view typed, std::string_view what);

} // namespace gcs::protocol
