#include "daemon/api/methods.hpp"
#include "protocol/wire/ticket.hpp"

namespace gcs::daemon {
namespace {

std::vector<PhoneNumber> allowed_numbers(const Sender& sender, const Parameters& given,
                                         const char* name, const Node& node) {
    std::vector<PhoneNumber> numbers = given.numbers(name);
    for (const PhoneNumber number : numbers) {
        check_can_text(sender, node, number);
    }
    return numbers;
}

std::set<PhoneNumber> distinct(const std::vector<PhoneNumber>& numbers) {
    return {numbers.begin(), numbers.end()};
}

protocol::Mode mode_of(const Parameters& given) {
    const std::string mode = given.has("mode") ? fold(given.text("mode")) : "open";
    if (const auto known = protocol::mode_named(mode)) {
        return *known;
    }
    Parameters::reject(
        "mode",
        fmt::format("there are 'open', 'strict', 'nearby' and 'gateway' groups, not '{}'", mode));
}

std::optional<Duration> heartbeat_of(const Parameters& given) {
    return given.has("heartbeat") ? std::optional(given.duration("heartbeat")) : std::nullopt;
}

std::optional<protocol::Role> role_of_newcomers(const Parameters& given) {
    if (given.flag("announce")) {
        return protocol::Role::reader;
    }
    return given.flag("roles") ? std::optional(protocol::Role::writer) : std::nullopt;
}

Json price_json(const protocol::Cost& cost) {
    return {{"sms", cost.here}, {"group_sms", cost.in_all}};
}

Json create(const Engine& engine, const Sender& sender, const Parameters& given, Node& node) {
    const protocol::NewGroup group{.name = given.name("group"),
                                   .invitees =
                                       distinct(allowed_numbers(sender, given, "invite", node)),
                                   .mode = mode_of(given),
                                   .heartbeat = heartbeat_of(given),
                                   .wait = given.has("wait") ? given.duration("wait") : Duration(),
                                   .of_newcomers = role_of_newcomers(given)};
    if (!given.flag("dry_run")) {
        return json_of(node.groups.create(group), node);
    }
    Json price = price_json(node.groups.cost_of_creating(group, usual_capacities(engine.config())));
    price["heartbeats_a_day"] =
        protocol::heartbeats_a_day(group.heartbeat.value_or(node.context().timers().heartbeat));
    return price;
}

Json invite(const Engine& engine, const Sender& sender, const Parameters& given, Node& node) {
    const std::string group = given.text("group");
    const std::set<PhoneNumber> numbers = distinct(allowed_numbers(sender, given, "numbers", node));
    if (numbers.empty()) {
        Parameters::reject("numbers", "give at least one number to invite");
    }
    return given.flag("dry_run") ? price_json(node.groups.cost_of_inviting(
                                       group, numbers, usual_capacities(engine.config())))
                                 : json_of(node.groups.invite(group, numbers), node);
}

Json accept(const Parameters& given, Node& node) {
    return json_of(node.groups.accept(given.text("group"), heartbeat_of(given)), node);
}

Json decline(const Parameters& given, Node& node) {
    node.groups.decline(given.text("group"));
    return Json::object();
}

Json ticket(const Parameters& given, Node& node) {
    const Duration lifetime =
        given.has("expires_in") ? given.duration("expires_in") : protocol::offer_lifetime;
    if (lifetime <= Duration::zero()) {
        Parameters::reject("expires_in", "must be longer than nothing");
    }
    return {{"ticket", node.groups.ticket(given.text("group"), lifetime)},
            {"expires_in", format_duration(lifetime)}};
}

/// A name that is no contact's can only mean a gateway. An unknown one is refused with a list.
std::optional<std::string> gateway_in_via(const Parameters& given, const Node& node) {
    const std::vector<std::string> via = given.texts("via");
    if (via.size() != 1) {
        return std::nullopt;
    }
    const std::string meant = gateway_named(via.front(), given.directory(), node);
    const bool is_name = meant.find_first_of("0123456789") == std::string::npos;
    return node.reports.knows_gateway(meant) ||
                   (is_name && !node.reports.gateways().gateways.empty())
               ? std::optional(meant)
               : std::nullopt;
}

Json join(const Sender& sender, const Parameters& given, Node& node) {
    if (given.has_first_of("ticket", "via")) {
        const auto parsed = protocol::Ticket::parse(given.text("ticket"));
        if (parsed && parsed->issuer.address && !node.context().settings.ip) {
            sender.check_allowed(parsed->issuer.address->text());
        }
        return json_of(node.groups.join(given.text("ticket"), heartbeat_of(given)), node);
    }
    if (const auto gateway = gateway_in_via(given, node)) {
        return json_of(node.groups.join_at_gateway(given.name("group"), *gateway), node);
    }
    return json_of(node.groups.join(given.name("group"),
                                    allowed_numbers(sender, given, "via", node),
                                    heartbeat_of(given)),
                   node);
}

Json approve(const Parameters& given, Node& node) {
    const std::string group = given.text("group");
    return json_of(node.groups.approve(group, applicant_of(given, node)), node);
}

Json remove(const Parameters& given, Node& node) {
    const std::string group = given.text("group");
    const std::string member = given.member("member", node.reports.show(group));
    return json_of(node.groups.remove(group, member), node);
}

Json set_role(const Parameters& given, Node& node) {
    const std::string group = given.text("group");
    const std::string member = given.member("member", node.reports.show(group));
    return json_of(node.groups.set_role(group, member, role_of(given)), node);
}

Json set(const Parameters& given, Node& node) {
    const std::string group = given.text("group");
    return json_of(given.has_first_of("wait", "follow_moves")
                       ? node.groups.set_wait(group, given.duration("wait"))
                       : node.groups.retrieve(group, given.flag("follow_moves")),
                   node);
}

Json leave(const Parameters& given, Node& node) {
    const std::string group = given.text("group");
    const protocol::GroupInfo before = node.reports.show(group);
    node.groups.leave(group, given.flag("force"));
    const bool is_still_in = before.strict && node.reports.show(before.id.value().text()).strict;
    return is_still_in ? Json{{"leaving", true}} : Json::object();
}

Json move(const Sender& sender, const Parameters& given, Node& node) {
    const std::string group = given.text("group");
    if (!given.has_first_of("to", "cancel")) {
        if (!given.flag("cancel") || given.has("data")) {
            Parameters::reject("cancel", "must be true, and goes without 'data'");
        }
        return json_of(node.groups.cancel_move(group), node);
    }
    const PhoneNumber to = given.phone_number("to");
    check_can_text(sender, node, to);
    return json_of(
        node.groups.move(group, to,
                         given.has("data") ? std::optional(given.base64("data")) : std::nullopt),
        node);
}

Json rescue(const Parameters& given, Node& node) {
    const std::string group = given.text("group");
    return json_of(node.groups.rescue(group, given.members("without", node.reports.show(group))),
                   node);
}

Json list(Engine& engine, const Parameters&, const Node&) {
    return {{"groups", list_of_all(engine, &protocol::Reports::groups)}};
}

Json show(const Parameters& given, const Node& node) {
    return json_of(node.reports.show(given.text("group")), node);
}

} // namespace

/// A node without a modem is told that first, since it would also have no allowed prefix.
void check_can_text(const Sender& sender, const Node& node, PhoneNumber number) {
    node.context().own.require_number();
    sender.check_allowed(number.text());
}

protocol::Role role_of(const Parameters& given) {
    const auto role = protocol::role_named(fold(given.text("role")));
    if (!role) {
        Parameters::reject(
            "role", fmt::format("there are 'owner', 'admin', 'writer' and 'reader', not '{}'",
                                printable(given.text("role"))));
    }
    return *role;
}

std::string applicant_of(const Parameters& given, const Node& node) {
    protocol::GroupInfo asking;
    for (const protocol::GroupInfo& group : node.reports.groups()) {
        append(asking.requests, group.requests);
    }
    for (const auto& [group, applicant] : node.reports.gateways().applicants) {
        asking.requests.push_back(applicant);
    }
    return given.member("member", asking);
}

Methods group_methods(Engine& engine, const Sender& sender) {
    return {
        {"group.create", stepping(engine, bound(create, engine, sender))},
        {"group.invite", stepping(engine, bound(invite, engine, sender))},
        {"group.add_phone", stepping(engine, bound(add_phone, sender))},
        {"group.accept", stepping(engine, accept)},
        {"group.decline", stepping(engine, decline)},
        {"group.ticket", stepping(engine, ticket)},
        {"group.join", stepping(engine, bound(join, sender))},
        {"group.approve", stepping(engine, approve)},
        {"group.remove", stepping(engine, remove)},
        {"group.set_role", stepping(engine, set_role)},
        {"group.set", stepping(engine, set)},
        {"group.leave", stepping(engine, leave)},
        {"group.move", stepping(engine, bound(move, sender))},
        {"group.rescue", stepping(engine, rescue)},
        {"group.list", looking(engine, bound(list, engine))},
        {"group.show", looking(engine, show)},
    };
}

} // namespace gcs::daemon
