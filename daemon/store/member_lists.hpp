#pragma once

#include "daemon/store/database.hpp"

#include <vector>

namespace gcs::daemon {

struct ListedMember {
    /// Like no other in its list, and not empty.
    std::string id;
    std::string json;
};

/// The lists of members in the events of a topic. Each is mostly like the one before, so a member
/// is stored once for all the events in a row that show it alike.
///
/// The rows of a topic are divided into series. Reading an event takes only the rows of its own
/// series, and a new one begins before those are many more than the members.
class MemberLists {
public:
    explicit MemberLists(Database& database) : database_(database) {}

    /// For the topic's latest event. Returns its series.
    std::int64_t add(std::int64_t topic, std::int64_t seq,
                     const std::vector<ListedMember>& members);
    /// As a JSON array.
    std::string read(std::int64_t topic, std::int64_t series, std::int64_t seq);
    /// The events up to this one have been deleted.
    void forget_through(std::int64_t seq);

private:
    Database& database_;
};

} // namespace gcs::daemon
