#include "cli/chat/past.hpp"

#include "cli/chat/daemon_link.hpp"
#include "cli/commands/actions.hpp"
#include "cli/display/names.hpp"

namespace gcs::cli::chat {
namespace {

constexpr int events_recalled = 100;

Json joined_group(Client& client, const std::string& name) {
    Json group = client.call("group.show", {{"group", name}});
    if (group.at("state") == "invited") {
        fail("this node is only invited; to join: gcsctl group accept {}", short_id(group));
    }
    if (group.at("id").is_null()) {
        fail("this node has asked to join, and has no answer yet");
    }
    return group;
}

/// The view that `later_views` others have followed, if it is older than the history.
std::optional<Json> view_before(Client& client, const Past& past, int later_views) {
    const Json page = client.call("events.list", {{"group", past.group.at("id")},
                                                  {"types", Json::array({"view"})},
                                                  {"last", later_views + 1},
                                                  {"limit", 1}});
    const Json& found = page.at("events");
    if (found.empty() || past.events.empty() ||
        found.front().at("seq") >= past.events.front().at("seq")) {
        return std::nullopt;
    }
    return found.front();
}

} // namespace

Past fetch_past(Client& client, const std::string& group) {
    // The seq is read first, so that whatever changes during the other calls comes as an event.
    Past past{.seq = last_seq(client.call("events.list", {{"last", 1}}))};
    past.status = client.call("status");
    past.group = joined_group(client, group);

    const Json filter{{"group", past.group.at("id")},
                      {"types", {"message", "view", "gap", "dropped", "move", "moved", "nearby"}},
                      {"last", events_recalled}};
    int views = 0;
    for_each_event(client, filter, [&](const Json& event) {
        views += event.at("type") == "view" ? 1 : 0;
        if (event.at("seq") <= past.seq) {
            past.events.push_back(event);
        }
    });
    past.earlier_view = view_before(client, past, views);
    for (const Json& event : past.events) {
        if (is_message_from(event, past.status.at("node").at("id"))) {
            past.receipts[event.at("id")] = client.call("message.status", {{"id", event.at("id")}});
        }
    }
    return past;
}

bool is_message_from(const Json& event, const std::string& node_id) {
    return event.at("type") == "message" && node_id_of(event.at("from")) == node_id;
}

} // namespace gcs::cli::chat
