#pragma once

#include "cli/chat/outages.hpp"
#include "cli/chat/own_messages.hpp"
#include "cli/chat/past.hpp"
#include "cli/chat/roster.hpp"

namespace gcs::cli::chat {

/// Turns the events of one group, and of the node, into the transcript.
class Conversation {
public:
    Conversation(Transcript& transcript, const Past& past);

    bool concerns(const Json& event) const;

    /// Shows the history, and then how things stand.
    void recall(const Past& past);
    void show(const Json& event, const std::optional<Json>& receipts = std::nullopt);

    OwnMessages& own_messages() { return own_messages_; }
    /// The items for the status line, the most important first.
    Row status() const;

private:
    Style colour_of(const Json& member);
    void show_changes(std::time_t time, const Json& view);
    void show_request(std::time_t time, const Json& node);

    Transcript& transcript_;
    std::string group_name_;
    std::string group_id_;
    std::string own_id_;
    bool is_blocked_ = false;
    /// In a nearby group, how many are in the view, this node among them.
    std::optional<std::size_t> in_view_;
    Roster roster_;
    Outages outages_;
    OwnMessages own_messages_;
    std::map<std::string, Style> colours_;
};

} // namespace gcs::cli::chat
