#pragma once

#include "cli/chat/transcript.hpp"
#include "cli/display/receipts.hpp"

namespace gcs::cli::chat {

/// Keeps the line below each of this node's messages up to date: the cost, and who has received it.
/// If that line can no longer be changed, a new one is added when there is an outcome.
class OwnMessages {
public:
    explicit OwnMessages(Transcript& transcript) : transcript_(transcript) {}

    /// Follows a message that has just been shown. `status` is its `message.status`, if at hand.
    void add(const Json& message, const std::optional<Json>& status);
    /// Takes a result of `group.send`, which may come before the message or after it.
    void note_cost(const Json& result);
    void note_status(const Json& status);
    void note_delivery(const Json& event);
    /// Sets the ids of the absent members, for whom an outcome does not wait.
    void excuse(std::set<std::string> absent);

    /// The ids of the messages whose `message.status` is needed, each once.
    std::vector<std::string> take_unasked();
    /// Has take_unasked() return its ids again, because the answers will not come.
    void forget_questions();

    /// The line of the last message, with every name. Nothing if there has been no message.
    std::optional<Row> last_in_full() const;

private:
    struct Message {
        std::string id;
        std::string excerpt;
        std::optional<EntryId> line;
        std::optional<std::int64_t> cost;
        Receipts receipts;
        /// Whether `receipts` has all the recipients.
        bool is_complete = false;
        bool is_asked_about = false;
        bool is_cost_told = false;
        std::size_t settled_told = 0;

        Row spans(std::size_t most_names = Receipts::usual_names) const;
    };

    Message* find(const Json& id);
    Message& find_or_add(const Json& id);
    void refresh(Message& message);

    Transcript& transcript_;
    std::deque<Message> messages_;
    std::set<std::string> absent_;
};

} // namespace gcs::cli::chat
