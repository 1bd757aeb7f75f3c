#pragma once

#include "daemon/directory.hpp"
#include "daemon/drops.hpp"
#include "daemon/store/database.hpp"
#include "modem/host.hpp"
#include "modem/pdu/pdu.hpp"

#include <vector>

namespace gcs::daemon {

/// The parts of one message that we have, in order.
struct Arrived {
    std::string modem;
    std::vector<modem::Deliver> parts;

    bool is_whole() const;
    std::vector<modem::UserData> user_data() const;
};

/// Inbound SMS between the modem and the application: those that may still be in a slot, and the
/// parts that wait for the rest of their message. A sender is the same in each form of its number.
class Inbox {
public:
    Inbox(Database& database, const Directory& directory, Drops& drops)
        : database_(database), directory_(directory), drops_(drops) {}

    /// Notes a PDU that is still in its slot. False if it was noted, and so handled, before.
    bool note_undeleted(std::string_view modem, const modem::Slot& slot, const Bytes& pdu);
    void note_deleted(std::string_view modem, const Bytes& pdu);

    /// Whether the message is the carrier's duplicate of one that note_handed_on() has noted.
    bool was_handed_on(const Arrived& message);
    void note_handed_on(const Arrived& message);

    /// Returns the message that this part completes, and any that it pushes out unfinished.
    std::vector<Arrived> add_part(const std::string& modem, const modem::Deliver& part,
                                  const Bytes& pdu, Time now);
    /// Gives up on the unfinished messages that began to arrive by `time`, and returns them.
    std::vector<Arrived> take_older_than(Time time);
    std::optional<Time> oldest_waiting();

private:
    struct Key {
        std::string modem;
        std::string sender;
        std::int64_t reference = 0;
        std::int64_t total = 0;
    };

    Key key_of(const std::string& modem, const std::string& sender,
               const modem::Concatenation& place);
    Arrived take(const Key& key);
    void give_up(const Key& key, std::vector<Arrived>& unfinished);
    void give_up_oldest(std::vector<Arrived>& unfinished);

    Database& database_;
    const Directory& directory_;
    Drops& drops_;
};

} // namespace gcs::daemon
