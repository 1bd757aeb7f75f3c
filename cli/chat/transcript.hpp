#pragma once

#include "cli/chat/console.hpp"
#include "cli/display/names.hpp"

#include <ctime>

namespace gcs::cli::chat {

/// Gives each kind of entry its look. Only we write at the left edge, and only a message's further
/// lines begin with a bar, so no text can pass for another entry.
class Transcript {
public:
    explicit Transcript(Console& console) : console_(console) {}

    void say(std::time_t time, Row message);
    void notice(std::time_t time, const Cell& what);
    /// Adds a notice with the current time.
    void notice(const Cell& what) { notice(std::time(nullptr), what); }
    /// Adds an entry without a time: a line of an answer, or a note on the entry above.
    EntryId remark(Row spans);
    bool amend_remark(EntryId id, Row spans);

private:
    void add_timed(std::time_t time, Row spans, std::string margin);

    Console& console_;
    std::string day_;
};

} // namespace gcs::cli::chat
