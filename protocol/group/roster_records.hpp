#pragma once

#include "protocol/group/parts.hpp"

namespace gcs::protocol {

/// Reads the records that all groups with a roster share. It is the one place that decides whether
/// their sender is heard, and then hands each to the part or the mode that it is for.
class RosterRecords {
public:
    explicit RosterRecords(GroupParts& node) : node_(node) {}

    /// Returns false if the record has to wait.
    bool take(const StreamId& from, ByteView bytes);
    void take_bulletin(const NodeId& from, const Bulletin& bulletin);

private:
    bool take(const StreamId& from, const Record& record);
    bool handle(const Group& group, const NodeId& from, const Record& record);
    std::optional<std::uint32_t> readmissions_in(const GroupId& group) const;

    GroupParts& node_;
};

} // namespace gcs::protocol
