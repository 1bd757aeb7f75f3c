#include "daemon/api/methods.hpp"
#include "daemon/form_parts.hpp"
#include "daemon/link/encoding.hpp"
#include "daemon/link/phone_post.hpp"

namespace gcs::daemon {
namespace {

using protocol::Content;

std::optional<protocol::ViewNumber> view_of(const Parameters& given) {
    if (!given.has("view")) {
        return std::nullopt;
    }
    if (given.flag("all")) {
        Parameters::reject("view", "a message to the whole roster belongs to no view");
    }
    return given.integer("view", 0, std::numeric_limits<protocol::ViewNumber>::max());
}

Json quote_json(const protocol::Quote& quote, std::int64_t sms) {
    Json result{{"id", nullptr}, {"sms", sms}};
    set_if_any(result, "group_sms", quote.group_sms);
    set_if_any(result, "left_out", quote.left_out);
    if (!quote.to.empty()) {
        result["to"] = list_of(quote.to);
    }
    if (const auto& to = quote.view) {
        result.update({{"view", to->view.number},
                       {"in_view", to->members.size()},
                       {"out_of_view", to->outside}});
    }
    return result;
}

Json send(Engine& engine, Sender& sender, const Parameters& given, Node& node) {
    const std::string group = given.text("group");
    const protocol::Draft draft{.content = content_of(given),
                                .urgency = urgency_of(given),
                                .forwarding = forwarding_of(given),
                                .is_direct = given.flag("direct"),
                                .is_for_view = !given.flag("all"),
                                .view = view_of(given),
                                .to = recipients_of(given, node)};
    const bool is_dry_run = given.flag("dry_run");
    const auto key = given.has("key") ? std::optional(given.label("key")) : std::nullopt;
    const auto lifetime = lifetime_of(given);
    const std::string scope = node.reports.show(group).id.value_or(protocol::GroupId()).text();
    if (const auto earlier = key ? engine.store().recall_send(scope, *key) : std::nullopt) {
        return Json::parse(*earlier);
    }
    const protocol::Quote quote =
        node.messages.quote(group, draft, usual_capacities(engine.config()));
    const auto for_nodes = static_cast<std::int64_t>(quote.sms);
    const std::int64_t for_phones = price_of(quote.copies);
    Json result = quote_json(quote, for_nodes + for_phones);
    if (is_dry_run) {
        return result;
    }
    require_room(sender.outbox(), std::ssize(quote.copies));
    sender.budget().refresh(node);
    sender.budget().check_multicast(for_nodes, for_phones);
    const std::string id = node.messages.send(group, draft).text();
    result["id"] = id;
    if (lifetime) {
        sender.expiries().add(id, *lifetime);
    }
    if (key) {
        engine.store().remember_send(scope, *key, serialise(result));
    }
    return result;
}

} // namespace

protocol::Capacities usual_capacities(const Config& config) {
    return capacities_of(config.modems.empty() ? Encoding::gsm7 : config.modems.front().encoding);
}

Content content_of(const Parameters& given) {
    return given.has_first_of("text", "data")
               ? Content{Content::Kind::text, to_bytes(given.text("text"))}
               : Content{Content::Kind::data, given.base64("data")};
}

std::vector<std::string> recipients_of(const Parameters& given, const Node& node) {
    if (!given.has("to")) {
        return {};
    }
    // A list that a program has failed to fill must not send a private message to everybody.
    if (given.texts("to").empty()) {
        Parameters::reject("to", "give at least one member, or leave it out to write to all");
    }
    return given.members("to", node.reports.show(given.text("group")));
}

protocol::Urgency urgency_of(const Parameters& given) {
    return given.flag("urgent") ? protocol::Urgency::urgent : protocol::Urgency::ordinary;
}

std::optional<Duration> lifetime_of(const Parameters& given) {
    constexpr Duration longest = std::chrono::days(365);
    if (!given.has("expires_in")) {
        return std::nullopt;
    }
    const Duration lifetime = given.duration("expires_in");
    if (lifetime <= Duration() || lifetime > longest) {
        Parameters::reject("expires_in", "must be longer than nothing, and at most 365d");
    }
    return lifetime;
}

protocol::Forwarding forwarding_of(const Parameters& given) {
    return given.flag("non_uniform") ? protocol::Forwarding::non_uniform
                                     : protocol::Forwarding::uniform;
}

Methods message_methods(Engine& engine, Sender& sender) {
    return {
        {"group.send", stepping(engine, bound(send, engine, sender))},
        {"message.status", stepping(engine, bound(message_status, engine))},
    };
}

} // namespace gcs::daemon
