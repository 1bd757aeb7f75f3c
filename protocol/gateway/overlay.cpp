#include "protocol/gateway/overlay.hpp"

namespace gcs::protocol::gateway {

Overlay::Overlay(Context& context, Federation& federation, const Replicas& replicas, Log& log)
    : context_(context), federation_(federation), replicas_(replicas), log_(log),
      lacks_(context.ledger, "gateway lacks") {}

bool Overlay::enter(const Voice& voice, const Saying& saying, JoinsKnown joins) {
    if (!log_.add(voice, saying, true, joins)) {
        return false;
    }
    for (const GatewayId& host : replicas_.at(voice.group).hosts()) {
        federation_.send(host, voice.group, log_.at(voice, saying.number).relay(voice.author),
                         Courier::kind_of(saying));
    }
    return true;
}

void Overlay::catch_up(const GroupId& group, const GatewayId& to, const Positions& positions,
                       bool all) {
    for (const auto& [author, highest] : log_.positions(group)) {
        const MessageNumber had = positions.contains(author) ? positions.at(author) : 0;
        for (const Log::Kept& kept : log_.from({group, author}, had + 1)) {
            if (all || kept.is_ours) {
                federation_.send(to, group, kept.relay(author), Courier::Kind::relay);
            }
        }
    }
}

void Overlay::send_since(const GroupId& group, const GatewayId& to, std::uint64_t turn) {
    for (const auto& [author, highest] : log_.positions(group)) {
        for (const Log::Kept& kept : log_.from({group, author}, 1)) {
            if (kept.is_ours && kept.turn > turn) {
                federation_.send(to, group, kept.relay(author), Courier::kind_of(kept.saying));
            }
        }
    }
}

void Overlay::answer(const GroupId& group, const GatewayId& from, const Want& want) {
    for (const Saying& saying : log_.answer(group, want)) {
        federation_.send(from, group,
                         log_.at({group, want.author}, saying.number).relay(want.author),
                         Courier::Kind::relay);
    }
    if (const MessageNumber floor = log_.floor({group, want.author}); want.first <= floor) {
        federation_.send(from, group, Gone{want.author, floor}, Courier::Kind::repair);
    }
}

void Overlay::set_lack(const Voice& voice, std::optional<MessageNumber> first) {
    if (!first) {
        lacks_.erase(voice);
    } else if (!lacks_.contains(voice) || lacks_.at(voice).first != *first) {
        const Duration wait = std::max(federation_.patience(), Duration(1));
        lacks_.edit(voice) = {*first, context_.now, context_.now + wait};
    }
}

/// At first of the gateways that have members, and then of all, since one may have left with it.
Want Overlay::ask(const Voice& voice) {
    constexpr unsigned most_doublings = 6;
    const Timers& timers = context_.timers();
    Lack& lack = lacks_.edit(voice);
    const MessageNumber end = log_.next(voice, lack.first).value_or(log_.highest(voice) + 1);
    const Want want{voice.author, lack.first, std::max(end - 1, lack.first), lack.rounds > 0};
    if (lack.since + timers.drop(timers.heartbeat) <= context_.now) {
        log_.give_up(voice, want.last);
    } else {
        for (const GatewayId& other :
             want.insists ? federation_.others_up() : replicas_.at(voice.group).hosts()) {
            federation_.send(other, voice.group, want, Courier::Kind::repair);
        }
    }
    lack.next = context_.now + timers.gap(std::min(lack.rounds++, most_doublings));
    return want;
}

std::vector<std::pair<GroupId, Want>> Overlay::expire() {
    std::vector<std::pair<GroupId, Want>> asked;
    for (const Voice& voice :
         lacks_.keys_where([this](const Lack& lack) { return lack.next <= context_.now; })) {
        asked.emplace_back(voice.group, ask(voice));
    }
    return asked;
}

} // namespace gcs::protocol::gateway
