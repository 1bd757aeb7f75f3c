#pragma once

#include "cli/chat/conversation.hpp"
#include "cli/chat/daemon_link.hpp"
#include "cli/chat/slash_commands.hpp"

namespace gcs::cli::chat {

/// Carries out what the user enters, in order, and keeps it for as long as the daemon is away.
class Session {
public:
    Session(DaemonLink& link, Transcript& transcript, OwnMessages& own_messages, Json group_id,
            bool prints_json)
        : link_(link), transcript_(transcript), own_messages_(own_messages),
          group_id_(std::move(group_id)), prints_json_(prints_json) {}

    void enter(const std::string& line);
    /// Makes the next request, if the daemon is ready. With none waiting, it prices the draft.
    void advance(const std::string& draft);
    void note_link_lost();
    /// Lists what will now never be done, and what has been spent.
    void close();

    /// Whether the user has ended the chat, by /quit or /leave.
    bool is_ending() const { return is_ending_; }
    bool has_left() const { return has_left_; }
    bool has_failed() const { return has_failed_; }
    std::size_t count_waiting() const { return waiting_.size(); }
    /// The session's items for the status line: lines waiting, SMS spent and the draft's price.
    Row status(const std::string& draft) const;

private:
    struct Waiting {
        std::string line;
        Order order;
        bool is_begun = false;
    };

    struct Price {
        std::string text;
        Cell words;
    };

    void finish(const Json& result);
    void refuse(const std::string& line, const std::string& why);
    void ask_price(const std::string& text);

    DaemonLink& link_;
    Transcript& transcript_;
    OwnMessages& own_messages_;
    Json group_id_;
    bool prints_json_;
    std::deque<Waiting> waiting_;
    Price price_;
    std::int64_t messages_sent_ = 0;
    std::int64_t sms_spent_ = 0;
    bool is_ending_ = false;
    bool has_left_ = false;
    bool has_failed_ = false;
};

} // namespace gcs::cli::chat
