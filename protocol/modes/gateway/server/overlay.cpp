#include "protocol/modes/gateway/server/overlay.hpp"

namespace gcs::protocol::gateway {

bool Overlay::enter(const AuthorKey& key, const PackedMessage& message, JoinsKnown joins) {
    if (!log_.add(key, message, true, joins)) {
        return false;
    }
    if (Gateways silent = federation_.silent(); !silent.empty()) {
        log_.edit(key, message.number).untold = std::move(silent);
    }
    for (const GatewayId& host : replicas_.at(key.group).hosts()) {
        federation_.send(host, key.group, log_.at(key, message.number).relay(key.author),
                         RecordSender::kind_of(message));
    }
    return true;
}

void Overlay::catch_up(const GroupId& group, const GatewayId& to, const Positions& positions,
                       bool all) {
    for (const auto& [author, highest] : log_.positions(group)) {
        const MessageNumber had = positions.contains(author) ? positions.at(author) : 0;
        for (const Log::Kept& kept : log_.from({group, author}, had + 1)) {
            if (all || kept.is_ours) {
                federation_.send(to, group, kept.relay(author), RecordSender::Kind::relay);
            }
        }
    }
}

void Overlay::send_since(const GroupId& group, const GatewayId& to, std::uint64_t turn) {
    for (const auto& [author, highest] : log_.positions(group)) {
        for (const Log::Kept& kept : log_.from({group, author}, 1)) {
            if (kept.is_ours && kept.turn > turn) {
                federation_.send(to, group, kept.relay(author),
                                 RecordSender::kind_of(kept.message));
            }
        }
    }
}

/// One message of each run is enough, since a clash has the whole run renumbered.
void Overlay::expose_clashes(const AuthorKey& key, const GatewayId& with, MessageNumber position) {
    std::set<RunTag> runs;
    for (const Log::Kept& kept : log_.from(key, 1)) {
        if (kept.untold && kept.untold->contains(with)) {
            log_.edit(key, kept.message.number).untold->erase(with);
            if (kept.message.number <= position && runs.insert(kept.message.run).second) {
                federation_.send(with, key.group, kept.relay(key.author),
                                 RecordSender::Kind::relay);
            }
        }
    }
}

void Overlay::answer(const GroupId& group, const GatewayId& from, const Want& want) {
    for (const PackedMessage& message : log_.answer(group, want)) {
        federation_.send(from, group,
                         log_.at({group, want.author}, message.number).relay(want.author),
                         RecordSender::Kind::relay);
    }
    if (const MessageNumber floor = log_.floor({group, want.author}); want.first <= floor) {
        federation_.send(from, group, Gone{want.author, floor}, RecordSender::Kind::repair);
    }
}

void Overlay::set_lack(const AuthorKey& key, std::optional<MessageNumber> first) {
    if (!first) {
        lacks_.erase(key);
    } else if (!lacks_.contains(key) || lacks_.at(key).first != *first) {
        const Duration wait = std::max(federation_.patience(), Duration(1));
        lacks_.edit(key) = {*first, context_.now, context_.now + wait, 0, log_.highest(key)};
    }
}

/// Whether to give up the missing messages. An author that is a node and still a member gets
/// longer: it keeps its messages, and says so if it has lost one. Its answer may take long, as in a
/// move on a slow network, but must not hold up its later messages for good.
bool Overlay::is_past_hope(const AuthorKey& key, const Lack& lack) const {
    constexpr int patience_with_a_member = 8;
    const Entry* author = replicas_.at(key.group).find(key.author);
    const bool may_answer = author != nullptr && author->is_live() && !author->is_phone;
    const Duration wait = context_.timers().drop(context_.timers().heartbeat);
    return lack.since + wait * (may_answer ? patience_with_a_member : 1) <= context_.now;
}

/// Asks for the missing messages: at first the gateways that have members, and then all, since a
/// gateway may have left the group with the only copy.
Want Overlay::ask(const AuthorKey& key) {
    constexpr unsigned most_doublings = 6;
    const Timers& timers = context_.timers();
    Lack& lack = lacks_.edit(key);
    const MessageNumber end = log_.next(key, lack.first).value_or(log_.highest(key) + 1);
    const Want want{key.author, lack.first, std::max(end - 1, lack.first), lack.rounds > 0};
    if (is_past_hope(key, lack)) {
        log_.give_up(key, std::min(want.last, lack.highest.value_or(want.last)));
    } else {
        for (const GatewayId& other :
             want.insists ? federation_.others_up() : replicas_.at(key.group).hosts()) {
            federation_.send(other, key.group, want, RecordSender::Kind::repair);
        }
    }
    lack.next = context_.now + timers.gap(std::min(lack.rounds++, most_doublings));
    return want;
}

std::vector<std::pair<GroupId, Want>> Overlay::expire() {
    std::vector<std::pair<GroupId, Want>> asked;
    for (const AuthorKey& key : lacks_.keys_due(&Lack::next, context_.now)) {
        asked.emplace_back(key.group, ask(key));
    }
    return asked;
}

} // namespace gcs::protocol::gateway
