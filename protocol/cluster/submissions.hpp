#pragma once

#include "protocol/cluster/roster.hpp"

#include <list>

namespace gcs::protocol::cluster {

/// Tells which command an outcome belongs to.
enum class CommandId : std::uint64_t {};

/// This server's inputs, until they have taken effect. What a change of term swallows goes again.
class Submissions {
public:
    explicit Submissions(Ledger& ledger);

    bool has_room() const;
    /// It is dropped if the server stops serving, so its source must be one that repeats.
    void add(const Input& input, Entry::Pace pace = Entry::Pace::uniform);
    /// The same, unless just that is waiting already.
    void add_once(const Input& input);
    /// For what comes only once, as an SMS does. It waits through an outage and a restart.
    void save(const Input& input, Entry::Pace pace = Entry::Pace::uniform);
    CommandId add_command(const Input& input, Entry::Pace pace);
    bool holds(const Input& input) const;
    /// The one that will be in force when all have taken effect, if any changes that.
    std::optional<SharedSettings> last_settings() const;
    std::size_t size() const { return waiting_.size(); }

    /// Those that are to be forwarded now.
    std::vector<Entry> take_next(ServerId self, const Run& run, Time time);
    /// For any entry. Returns its command, if it is one of ours.
    std::optional<CommandId> note_applied(const Entry& entry);
    /// These two return the commands whose outcome will never be known.
    std::vector<CommandId> begin_term(const Roster& roster);
    std::vector<CommandId> abandon();

private:
    struct Waiting {
        Entry entry;
        std::optional<CommandId> command;
        /// Its key, if it is saved.
        std::optional<std::uint64_t> row;
        bool is_forwarded = false;
    };

    std::vector<CommandId> drop(const std::function<bool(const Waiting&)>& unwanted);

    Table<std::uint64_t, Entry> saved_;
    /// In the order of their serials, so those that are forwarded come first.
    std::list<Waiting> waiting_;
    std::uint64_t last_serial_ = 0;
    std::uint64_t last_command_ = 0;
};

} // namespace gcs::protocol::cluster
