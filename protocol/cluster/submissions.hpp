#pragma once

#include "protocol/cluster/roster.hpp"

#include <list>

namespace gcs::protocol::cluster {

/// Tells which command an outcome belongs to.
enum class CommandId : std::uint64_t {};

/// This server's inputs, until they have taken effect. An input that is lost in a change of term is
/// forwarded again.
class Submissions {
public:
    /// `must_save` is set whenever save() is called, and must outlive this object.
    Submissions(Ledger& ledger, bool& must_save);

    bool has_room() const;
    /// Adds an input that is dropped if the server stops serving, so its source must be one that
    /// repeats.
    void add(const Input& input, Entry::Pace pace = Entry::Pace::uniform);
    /// Like add(), unless an equal input is waiting already.
    void add_once(const Input& input);
    /// Adds an input that waits through an outage and a restart. For what comes only once, as an
    /// SMS does.
    void save(const Input& input, Entry::Pace pace = Entry::Pace::uniform);
    CommandId add_command(const Input& input, Entry::Pace pace);
    bool holds(const Input& input) const;
    /// The shared settings of the last waiting Amendment, which will be in force once all inputs
    /// have taken effect. Nothing if no Amendment waits.
    std::optional<SharedSettings> last_settings() const;
    std::size_t size() const { return waiting_.size(); }

    /// Returns the entries that are to be forwarded now.
    std::vector<Entry> take_next(ServerId self, const Run& run, Time time);
    /// Notes an applied entry of any server. Returns the entry's command, if it is one of ours.
    std::optional<CommandId> note_applied(const Entry& entry);
    /// begin_term() and abandon() return the commands whose outcome will never be known.
    std::vector<CommandId> begin_term(const Roster& roster);
    std::vector<CommandId> abandon();

private:
    struct Waiting {
        Entry entry;
        std::optional<CommandId> command;
        /// The entry's key in `saved_`, if the entry is saved.
        std::optional<std::uint64_t> row;
        bool is_forwarded = false;
    };

    std::vector<CommandId> drop(const std::function<bool(const Waiting&)>& unwanted);

    Table<std::uint64_t, Entry> saved_;
    /// The inputs in the order of their serials, so those that are forwarded come first.
    std::list<Waiting> waiting_;
    std::uint64_t last_serial_ = 0;
    std::uint64_t last_command_ = 0;
    bool& must_save_;
};

} // namespace gcs::protocol::cluster
