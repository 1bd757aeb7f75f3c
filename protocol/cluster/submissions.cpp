#include "protocol/cluster/submissions.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol::cluster {

Submissions::Submissions(Ledger& ledger, bool& must_save)
    : saved_(ledger, "submissions"), must_save_(must_save) {
    for (const auto& [row, entry] : saved_) {
        waiting_.push_back({.entry = entry, .row = row});
    }
}

bool Submissions::has_room() const {
    return waiting_.size() < limits::waiting_inputs;
}

void Submissions::add(const Input& input, Entry::Pace pace) {
    waiting_.push_back({{.pace = pace, .input = write_input(input)}});
}

bool Submissions::holds(const Input& input) const {
    return std::ranges::any_of(waiting_, [bytes = write_input(input)](const Waiting& any) {
        return any.entry.input == bytes;
    });
}

std::optional<SharedSettings> Submissions::last_settings() const {
    for (const auto& [row, entry] : std::views::reverse(saved_)) {
        if (entry.input.front() == input::Amendment::type) {
            return std::get<input::Amendment>(read_input(entry.input).value()).shared_settings;
        }
    }
    return std::nullopt;
}

void Submissions::add_once(const Input& input) {
    if (!holds(input)) {
        add(input);
    }
}

void Submissions::save(const Input& input, Entry::Pace pace) {
    must_save_ = true;
    add(input, pace);
    const std::uint64_t row = saved_.size() == 0 ? 0 : std::prev(saved_.end())->first + 1;
    waiting_.back().row = row;
    saved_.edit(row) = waiting_.back().entry;
}

CommandId Submissions::add_command(const Input& input, Entry::Pace pace) {
    add(input, pace);
    return waiting_.back().command.emplace(CommandId{++last_command_});
}

std::vector<Entry> Submissions::take_next(ServerId self, const Run& run, Time time) {
    std::vector<Entry> entries;
    for (Waiting& waiting : std::views::take(waiting_, limits::forwarded_inputs)) {
        if (std::exchange(waiting.is_forwarded, true)) {
            continue;
        }
        Entry& entry = waiting.entry;
        if (entry.run != run) {
            entry.origin = self;
            entry.run = run;
            entry.serial = ++last_serial_;
        }
        entry.time = time;
        if (waiting.row) {
            saved_.edit(*waiting.row) = entry;
        }
        entries.push_back(entry);
    }
    return entries;
}

std::optional<CommandId> Submissions::note_applied(const Entry& entry) {
    const auto commands =
        drop([&entry](const Waiting& any) { return any.entry.is_same_as(entry); });
    return commands.empty() ? std::nullopt : std::optional(commands.front());
}

/// Some of our inputs may have taken effect in a state of which we have only been given a copy.
std::vector<CommandId> Submissions::begin_term(const Roster& roster) {
    for (Waiting& waiting : waiting_) {
        waiting.is_forwarded = false;
    }
    return drop([&roster](const Waiting& any) {
        return any.entry.serial > 0 && roster.has_applied(any.entry);
    });
}

std::vector<CommandId> Submissions::abandon() {
    return drop([](const Waiting& any) { return !any.row; });
}

std::vector<CommandId> Submissions::drop(const std::function<bool(const Waiting&)>& unwanted) {
    std::vector<CommandId> commands;
    waiting_.remove_if([&](const Waiting& any) {
        if (!unwanted(any)) {
            return false;
        }
        if (any.row) {
            saved_.erase(*any.row);
        }
        if (any.command) {
            commands.push_back(*any.command);
        }
        return true;
    });
    return commands;
}

} // namespace gcs::protocol::cluster
