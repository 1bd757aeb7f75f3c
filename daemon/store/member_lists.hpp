#pragma once

#include "daemon/store/database.hpp"

#include <vector>

namespace gcs::daemon {

struct ListedMember {
    /// Unique within its list, and not empty.
    std::string id;
    std::string json;
};

/// The lists of members in the events of a topic. Each list is mostly like the one before, so a
/// member is stored once for all the events in a row that show it alike.
///
/// The rows of a topic are divided into series. Reading an event takes only the rows of its own
/// series, and a new series begins before it has many more rows than the list has members.
class MemberLists {
public:
    explicit MemberLists(Database& database) : database_(database) {}

    /// Stores the members of the topic's latest event, and returns the series that they are in.
    std::int64_t add(std::int64_t topic, std::int64_t seq,
                     const std::vector<ListedMember>& members);
    /// The members of the event `seq`, as a JSON array.
    std::string read(std::int64_t topic, std::int64_t series, std::int64_t seq);
    /// Deletes the members that only the events up to `seq` list, once those are deleted.
    void forget_through(std::int64_t seq);

private:
    Database& database_;
};

} // namespace gcs::daemon
