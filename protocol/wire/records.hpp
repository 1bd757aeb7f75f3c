#pragma once

// What a group's stream carries. Each record states its sender's incarnation, so that one which
// has overtaken the news of a join can wait for it.

#include "protocol/events.hpp"
#include "protocol/group/view.hpp"
#include "protocol/wire/codec.hpp"

#include <variant>

namespace gcs::protocol {

struct Message {
    Incarnation incarnation = 0;
    /// A node that was restored from a backup uses numbers twice, but in another run.
    RunTag run;
    /// Counts the sender's messages in this group, from 1.
    std::uint32_t number = 0;
    Content content;
};

struct ViewChange {
    static constexpr std::uint8_t type = 0x03;

    Incarnation incarnation = 0;
    /// Of the sender's view, with these entries in it.
    Digest digest;
    /// Set if the sender has just welcomed these members into that very view.
    bool admits = false;
    std::vector<Entry> entries;

    static auto fields(auto& self) {
        return std::tie(self.incarnation, self.digest, self.admits, self.entries);
    }
};

/// All that a new member needs to know.
struct Welcome {
    static constexpr std::uint8_t type = 0x04;

    Incarnation incarnation = 0;
    std::string group_name;
    Duration heartbeat{};
    std::vector<Entry> settled;
    /// Those whose join or leave flag is still up.
    std::vector<Entry> flagged;

    static auto fields(auto& self) {
        return std::tie(self.incarnation, self.group_name, self.heartbeat, self.settled,
                        self.flagged);
    }
};

using Record = std::variant<Message, ViewChange, Welcome>;

Bytes encode_record(const Record& record);
/// Nothing for a record that is malformed, over a limit, or of a type that we do not know.
std::optional<Record> decode_record(ByteView bytes);

} // namespace gcs::protocol
