#include "protocol/modes/gateway/server/admissions.hpp"

namespace gcs::protocol::gateway {
namespace {

/// Whether the entry lets its member in without approval. A member that has left has to ask again,
/// but one that a gateway has given up comes back as it was.
bool shows_membership(const Entry& entry, bool is_join) {
    return entry.is_live() || !is_join;
}

} // namespace

Admissions::Verdict Admissions::judge(const StreamId& client, const Attach& attach) {
    using enum Verdict::Kind;
    const bool is_join = attach.intent == Attach::Intent::join;
    if (client.peer == context_.id() || context_.settings.trusted.contains(client.peer) ||
        context_.settings.gateway.serving.value().is_open(attach.group_name)) {
        pending_joins_.erase(client);
        return {};
    }
    const Entry* known = replicas_.entry_of({client.group, short_id(client.peer)});
    if (const auto on_pass = number_on_pass(client, attach);
        !is_join && (known != nullptr || on_pass)) {
        pending_joins_.erase(client);
        // Two gateways may have let the client in under two join numbers, and the members go by the
        // later.
        const bool is_pass_later = known == nullptr || (on_pass && attach.pass->hop >= known->hop);
        return {admitted, is_pass_later ? on_pass : std::max(known->join_number, on_pass)};
    }
    if (!pending_joins_.contains(client)) {
        if (!has_room_for(client)) {
            ++context_.drops.contacts;
            return {not_admitted};
        }
        open_case(client, attach.group_name);
    }
    const bool is_leave = attach.intent == Attach::Intent::leave;
    if (const Incarnation hop = is_leave ? 0 : attach.hop;
        pending_joins_.at(client).hop != hop || pending_joins_.at(client).is_join != is_join) {
        pending_joins_.edit(client).hop = hop;
        pending_joins_.edit(client).is_join = is_join;
    }
    const PendingJoin open = with_own_view(client);
    if (open.entry && shows_membership(*open.entry, is_join)) {
        pending_joins_.erase(client);
        return {admitted, open.entry->join_number};
    }
    if (open.inquiry_ends) {
        return {undecided};
    }
    if (!is_leave && is_let_in(open)) {
        pending_joins_.erase(client);
        return {admitted, raised(open.latest_join)};
    }
    announce(client);
    return {not_admitted};
}

/// Whether the client may enter. It cannot found the group while any gateway has not answered,
/// since that gateway may have the group.
bool Admissions::is_let_in(const PendingJoin& open) {
    return open.is_approved || (open.hosts.empty() && open.awaited.empty()) ||
           (open.entry && shows_membership(*open.entry, open.is_join));
}

bool Admissions::is_waiting(const StreamId& client) const {
    return pending_joins_.contains(client) && pending_joins_.at(client).hop > 0 &&
           !is_let_in(with_own_view(client));
}

std::optional<JoinNumber> Admissions::number_on_pass(const StreamId& client,
                                                     const Attach& attach) const {
    if (!attach.pass) {
        return std::nullopt;
    }
    const GatewayId& issuer = attach.pass->issuer;
    std::optional<PublicKey> key;
    if (issuer == federation_.self()) {
        key = context_.identity.key();
    } else if (federation_.peers().contains(issuer)) {
        key = federation_.peers().at(issuer).key;
    } else if (const NodeId* former = former_gateways_.find(issuer)) {
        key = peers_.at(*former).profile.key;
    }
    return key && attach.pass->is_valid(*key, client.group, client.peer)
               ? std::optional(attach.pass->join_number)
               : std::nullopt;
}

bool Admissions::has_room_for(const StreamId& client) const {
    return pending_joins_.size() < limits::applications &&
           std::cmp_less(std::ranges::distance(streams_of(pending_joins_, client.peer)),
                         limits::groups_of_a_client);
}

void Admissions::open_case(const StreamId& client, const std::string& group_name) {
    PendingJoin& open = pending_joins_.edit(client) = {.group_name = group_name,
                                                       .expires = context_.now + offer_lifetime};
    const Replica* replica = replicas_.find(client.group);
    if (replica != nullptr && spreader_.is_ready(*replica, false) && replica->count_live() > 0) {
        return;
    }
    for (const auto& [gateway, profile] : federation_.peers()) {
        open.awaited.insert(gateway);
        ask(gateway, open);
    }
    if (!federation_.others_up().empty()) {
        open.inquiry_ends = context_.now + federation_.patience();
    }
}

/// Asks the gateway about the group, with a check that matches no view. A gateway of any release
/// answers that with its view, or says that it has none.
void Admissions::ask(const GatewayId& gateway, const PendingJoin& open) {
    federation_.send(gateway, control_stream, Check{{open.group_name}, Digest::highest()});
}

Admissions::PendingJoin Admissions::with_own_view(const StreamId& client) const {
    PendingJoin open = pending_joins_.at(client);
    std::erase_if(open.awaited,
                  [this](const GatewayId& any) { return !federation_.peers().contains(any); });
    const Replica* replica = replicas_.find(client.group);
    if (replica == nullptr) {
        return open;
    }
    open.latest_join = std::max(open.latest_join, replica->latest_join());
    if (!spreader_.is_ready(*replica, false)) {
        // What we remember of the other gateways is stale.
        if (replica->hosts().contains(federation_.self())) {
            open.hosts.insert(federation_.self());
        }
        return open;
    }
    open.hosts.merge(replica->hosts());
    std::erase_if(open.hosts, [this](const GatewayId& any) {
        return any != federation_.self() && !federation_.peers().contains(any);
    });
    if (const Entry* known = replica->find(short_id(client.peer));
        known != nullptr && (!open.entry || known->rank() > open.entry->rank())) {
        open.entry = *known;
    }
    return open;
}

void Admissions::hear(const GatewayId& from, const Record& record) {
    const auto* copy = std::get_if<ViewCopy>(&record);
    const auto* signal = std::get_if<Signal>(&record);
    if (copy != nullptr && copy->kind == ViewCopy::Kind::comparison) {
        note_answer(from, group_id(copy->heading.group_name), copy->entries);
    } else if (signal != nullptr && signal->kind == Signal::Kind::absence) {
        note_answer(from, group_id(signal->heading.group_name), {});
    }
}

void Admissions::note_answer(const GatewayId& from, const GroupId& group,
                             const std::vector<Entry>& entries) {
    for (const StreamId& client : pending_joins_.keys_where(
             [&from](const PendingJoin& any) { return any.awaited.contains(from); })) {
        if (client.group != group) {
            continue;
        }
        PendingJoin& open = pending_joins_.edit(client);
        open.awaited.erase(from);
        for (const Entry& entry : entries) {
            open.latest_join = std::max(open.latest_join, entry.join_number.value_or(0));
            if (entry.is_live() && (entry.gateway == federation_.self() ||
                                    federation_.peers().contains(entry.gateway))) {
                open.hosts.insert(entry.gateway);
            }
            if (entry.member() == own_member(client.peer) &&
                (!open.entry || entry.rank() > open.entry->rank())) {
                open.entry = entry;
            }
        }
        if (open.inquiry_ends && federation_.others_up(open.awaited).empty()) {
            open.inquiry_ends.reset();
        } else if (!open.inquiry_ends && !open.is_approved) {
            is_let_in(with_own_view(client)) ? request_attach(client) : announce(client);
        }
    }
}

void Admissions::note_reachable(const GatewayId& gateway) {
    for (const auto& [client, open] : pending_joins_) {
        if (open.awaited.contains(gateway) && open.hop > 0) {
            ask(gateway, open);
        }
    }
}

/// Tells the operator and the gateways with members of the request to join. Each is told once,
/// however often the client asks, since that costs an SMS for each member.
void Admissions::announce(const StreamId& client) {
    if (pending_joins_.at(client).hop == 0) {
        return;
    }
    const Gateways hosts = with_own_view(client).hosts;
    PendingJoin& open = pending_joins_.edit(client);
    const Profile& node = peers_.at(client.peer).profile;
    const Application application{{node.key, node.address, node.name, std::nullopt,
                                   node.address ? std::nullopt : node.endpoints}};
    // Our own member, if we have one, hears of the request as the other members do.
    if (!std::exchange(open.is_announced, true) &&
        !served_members_.contains({client.group, federation_.self()})) {
        context_.emit(JoinRequestEvent{{client.group, open.group_name}, application.node});
    }
    for (const GatewayId& host : hosts) {
        if (!federation_.is_up(host) || !open.told.insert(host).second) {
            continue;
        }
        host == federation_.self()
            ? pass_on(client.group, application)
            : federation_.send(host, client.group, application, RecordSender::Kind::membership);
    }
}

void Admissions::pass_on(const GroupId& group, const Application& application) {
    for (const auto& [member, served] : rows_in(served_members_, group)) {
        if (served.node && served.state != ServedMember::State::suspended &&
            sender_.has_room({*served.node, group})) {
            sender_.send({*served.node, group}, application, RecordSender::Kind::membership);
        }
    }
}

bool Admissions::approve(const StreamId& client) {
    if (!pending_joins_.contains(client)) {
        return false;
    }
    if (!std::exchange(pending_joins_.edit(client).is_approved, true)) {
        request_attach(client);
    }
    return true;
}

/// Asks an admitted client for a new attach, since its last may be days old.
void Admissions::request_attach(const StreamId& client) {
    if (const Incarnation hop = pending_joins_.at(client).hop; hop > 0) {
        sender_.send(client, Dismissal{Dismissal::Reason::superseded, hop});
    }
}

std::vector<Applicant> Admissions::applicants() const {
    std::vector<Applicant> all;
    for (const auto& [client, open] : pending_joins_) {
        if (open.is_announced && is_waiting(client)) {
            all.push_back({{client.group, open.group_name}, peers_.at(client.peer).profile});
        }
    }
    return all;
}

void Admissions::expire() {
    const Time now = context_.now;
    pending_joins_.erase_where([now](const PendingJoin& open) { return open.expires <= now; });
    for (const StreamId& client : pending_joins_.keys_due(&PendingJoin::inquiry_ends, now)) {
        pending_joins_.edit(client).inquiry_ends.reset();
    }
}

Deadline Admissions::deadline() const {
    return pending_joins_.first_deadline(
        [](const PendingJoin& open) { return earliest(open.inquiry_ends, open.expires); });
}

} // namespace gcs::protocol::gateway
