#include "protocol/modes/gateway/server/phone_moves.hpp"

#include "common/text.hpp"

namespace gcs::protocol::gateway {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t code_length = 6;
/// How long a code is valid. The phone is sent no other code meanwhile, which bounds the cost of
/// forged requests and the guesses at a code.
constexpr Duration code_lifetime = 1h;
/// The most codes pending at a time for the phones of one other gateway. Each is a text to a number
/// on that gateway's word alone.
constexpr std::ptrdiff_t most_codes = 64;

std::string draw_code(Random& random) {
    const auto value = from_big_endian<std::uint64_t>(random.draw<ShortId>().bytes);
    return fmt::format("{:06}", value % 1'000'000);
}

/// What follows the keyword MOVE, if the text starts with it.
std::optional<std::string> target_in(const std::string& words) {
    if (words == "move") {
        return "";
    }
    return words.starts_with("move ") ? std::optional(words.substr(5)) : std::nullopt;
}

} // namespace

bool PhoneMoves::receive(const TextFromPhone& text) {
    if (!parts_.context.settings.gateway.serving) {
        return false;
    }
    const std::string words(trim(trim(fold(on_one_line(text.text))), "."));
    if (words.size() == code_length && parse_number<unsigned>(words) &&
        take_code(text.sender, words)) {
        return true;
    }
    const auto number = consents_.recognise(text.sender);
    // If the phone has other groups here, the STOP goes on to the text handler, which ends those.
    if (note_stop(text) && (!number || consents_.seats_of(*number).empty())) {
        return true;
    }
    const auto target = target_in(words);
    if (const auto ours = number ? attachments_.find(*number) : std::nullopt) {
        return target && ask_to_leave(*ours, text, *target);
    }
    return (target && target->empty() && ask_to_come(text.sender)) ||
           (number && pass_on(*number, text));
}

/// Handles a MOVE from a phone that is served here. Returns false if `target` is given and is no
/// gateway's name: "Move the truck" is a message.
bool PhoneMoves::ask_to_leave(const Phone& phone, const TextFromPhone& text,
                              std::string_view target) {
    Phrases::Names names;
    std::optional<GatewayId> chosen;
    for (const auto& [id, peer] : parts_.federation.peers()) {
        if (peer.address && parts_.federation.is_up(id)) {
            names.push_back(peer.name);
        }
        chosen = !target.empty() && fold(peer.name) == target ? id : chosen;
    }
    if (!target.empty() && !chosen) {
        return false;
    }
    Throttle& throttle = consents_.throttle(phone.number);
    if (throttle.is_duplicate(text.text, text.stamp) ||
        throttle.judge(text.text, parts_.context.settings.phones, parts_.context.now) !=
            Throttle::Verdict::passes) {
        return true;
    }
    if (chosen && contains(names, parts_.federation.name_of(*chosen))) {
        parts_.federation.send(*chosen, control_stream, Referral{phone});
    } else {
        std::ranges::sort(names);
        const Phrases phrases = consents_.phrases_for(phone.number);
        consents_.send({phone, phrases.say(names.empty() ? "no_gateway" : "where_to_move",
                                           {{"names", phrases.list(names)}})});
    }
    return true;
}

/// Handles a MOVE from another gateway's phone. Only a phone that is in one of our views gets an
/// answer.
bool PhoneMoves::ask_to_come(std::string_view sender) {
    for (const auto& [group, replica] : parts_.replicas.all()) {
        for (const auto& [author, entry] : replica.view) {
            if (entry.is_phone && entry.is_live() && entry.gateway != parts_.federation.self() &&
                entry.number.value().may_arrive_as(sender)) {
                challenge({entry.number.value(), entry.name}, entry.gateway);
                return true;
            }
        }
    }
    return false;
}

void PhoneMoves::challenge(const Phone& phone, const GatewayId& from) {
    const Arrival* earlier = arrivals_.find(phone.number);
    const auto is_pending = [&from](const Arrival& any) {
        return any.from == from && any.stage == Stage::challenged;
    };
    if ((earlier != nullptr && earlier->stage <= Stage::claimed) ||
        std::ranges::count_if(std::views::values(arrivals_), is_pending) >= most_codes ||
        !parts_.context.own.has_number() || parts_.context.own.has(phone.number) ||
        consents_.refuses_invitations(phone.number) || !consents_.has_room_for(phone.number)) {
        return;
    }
    const std::string code = draw_code(parts_.context.random);
    arrivals_.edit(phone.number) = {phone.name, from, code, 0, parts_.context.now + code_lifetime};
    consents_.send({phone, consents_.phrases_for(phone.number).say("move_code", {{"code", code}})});
}

bool PhoneMoves::take_code(std::string_view sender, std::string_view code) {
    const auto row = std::ranges::find_if(
        arrivals_, [sender](const auto& any) { return any.first.may_arrive_as(sender); });
    if (row == arrivals_.end()) {
        return false;
    }
    const PhoneNumber number = row->first;
    if (row->second.stage != Stage::challenged) {
        return code == row->second.code; // A code that comes twice is not a message.
    }
    Arrival& arrival = arrivals_.edit(number);
    if (++arrival.guesses > limits::guesses || code != arrival.code) {
        return false;
    }
    arrival.stage = Stage::claimed;
    arrival.ends = parts_.context.now + parts_.context.timers().memory();
    if (parts_.federation.is_up(arrival.from)) {
        parts_.federation.send(arrival.from, control_stream,
                               Claim{number, parts_.federation.self()});
        parts_.federation.doubt(arrival.from);
    } else {
        serve_without_handover({number, arrival.name});
    }
    return true;
}

void PhoneMoves::receive(const GatewayId&, const Claim& claim) {
    if (claim.to == parts_.federation.self() || !parts_.federation.is_up(claim.to)) {
        return;
    }
    if (const auto phone = attachments_.find(claim.number)) {
        parts_.federation.send_always(claim.to,
                                      Handover{*phone, attachments_.hand_over(claim.number)});
        close_arrival(claim.number);
        departures_.edit(claim.number) = {claim.to, parts_.context.now + offer_lifetime};
    } else if (const Departure* departure = departures_.find(claim.number);
               departure != nullptr && departure->to != claim.to) {
        parts_.federation.send(departure->to, control_stream, claim);
        departures_.edit(claim.number).to = claim.to; // So that claims cannot go in circles.
    }
}

/// Marks the phone's arrival as done. The row is kept to recognise its code, which may come again.
void PhoneMoves::close_arrival(PhoneNumber number) {
    if (arrivals_.contains(number)) {
        arrivals_.edit(number).stage = Stage::served;
    }
}

bool PhoneMoves::note_stop(const TextFromPhone& text) {
    const auto row = std::ranges::find_if(arrivals_, [&text](const auto& any) {
        return any.second.stage == Stage::claimed && any.first.may_arrive_as(text.sender);
    });
    if (row == arrivals_.end() ||
        understand(text.text, {}, consents_.keywords()).keyword != Keyword::stop) {
        return false;
    }
    Arrival& arrival = arrivals_.edit(row->first);
    arrival.stage = Stage::stopped;
    arrival.ends = parts_.context.now + offer_lifetime;
    return true;
}

void PhoneMoves::serve(const Phone& phone, const std::vector<Attach>& groups) {
    departures_.erase(phone.number);
    if (const Arrival* arrival = arrivals_.find(phone.number);
        arrival != nullptr && arrival->stage == Stage::stopped) {
        attachments_.turn_away(phone, groups);
    } else {
        attachments_.take_over(phone, groups);
    }
}

/// A handover is taken however late it comes, since the old gateway has stopped serving the phone.
void PhoneMoves::receive(const GatewayId&, const Handover& handover) {
    if (!parts_.context.own.has(handover.phone.number)) {
        serve(handover.phone, handover.groups);
        close_arrival(handover.phone.number);
    }
}

/// Serves a phone whose old gateway is silent. Nobody knows what that gateway had sent it, so it
/// gets only the messages from this moment on.
void PhoneMoves::serve_without_handover(const Phone& phone) {
    std::vector<Attach> groups;
    for (const auto& [group, replica] : parts_.replicas.all()) {
        const Entry* entry = replica.find(protocol::short_id(phone_id(phone.number)));
        if (entry != nullptr && entry->is_live() && entry->gateway != parts_.federation.self()) {
            groups.push_back({.hop = entry->hop + 1, .group_name = replica.name});
        }
    }
    serve(phone, groups);
}

/// Takes back the phones that their new gateway has not taken. A phone that has since texted STOP
/// here has no departure, and is left to run out. A gateway that is up is waited for, since it
/// would text the phone everything again once the handover arrives.
void PhoneMoves::take_back_stranded() {
    for (const auto& [number, departure] : std::map(departures_.begin(), departures_.end())) {
        const bool is_overdue = attachments_.is_overdue(number);
        if (departure.ends <= parts_.context.now ||
            !parts_.federation.peers().contains(departure.to) ||
            (is_overdue && !parts_.federation.is_up(departure.to))) {
            departures_.erase(number);
            attachments_.take_back(number);
        } else if (is_overdue) {
            attachments_.keep_places(number);
        }
    }
}

void PhoneMoves::note_silent(const GatewayId& gateway) {
    take_back_stranded();
    for (const auto& [number, arrival] : arrivals_) {
        if (arrival.from == gateway &&
            (arrival.stage == Stage::claimed || arrival.stage == Stage::stopped)) {
            serve_without_handover({number, arrival.name});
        }
    }
}

/// Forwards a text to the phone's new gateway. People go on answering the number that they are used
/// to, and a STOP must hold there too.
bool PhoneMoves::pass_on(PhoneNumber number, const TextFromPhone& text) {
    const Departure* departure = departures_.find(number);
    if (departure == nullptr || !consents_.seats_of(number).empty() ||
        !parts_.federation.peers().contains(departure->to)) {
        return false;
    }
    const GatewayId to = departure->to;
    if (understand(text.text, {}, consents_.keywords()).keyword == Keyword::stop) {
        departures_.erase(number);
    } else if (consents_.throttle(number).judge(text.text, parts_.context.settings.phones,
                                                parts_.context.now) != Throttle::Verdict::passes) {
        return false;
    }
    parts_.federation.send_always(to, ForwardedText{number, text.text, text.stamp});
    return true;
}

void PhoneMoves::receive(const GatewayId&, const ForwardedText& forwarded) {
    if (const TextFromPhone text{forwarded.number.text(), forwarded.text, forwarded.stamp};
        !receive(text) && attachments_.find(forwarded.number)) {
        text_handler_.receive(text);
    }
}

void PhoneMoves::expire() {
    arrivals_.erase_where([this](const Arrival& any) { return any.ends <= parts_.context.now; });
    take_back_stranded();
}

Deadline PhoneMoves::deadline() const {
    return earliest(arrivals_.first_deadline(&Arrival::ends),
                    departures_.first_deadline(&Departure::ends));
}

} // namespace gcs::protocol::gateway
