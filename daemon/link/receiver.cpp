#include "daemon/link/receiver.hpp"

#include "daemon/link/encoding.hpp"
#include "daemon/link/link_forms.hpp"
#include "modem/pdu/message.hpp"

namespace gcs::daemon {
namespace {

/// The message as a person's text. Nothing if a part is missing, or nobody could have typed it.
std::optional<protocol::TextFromPhone> text_from_phone(const Arrived& message) {
    const modem::Deliver& first = message.parts.at(0);
    const auto text = join_text(message.user_data());
    if (!text || !message.is_whole() || first.user_data.ports() || first.signal()) {
        return std::nullopt;
    }
    return protocol::TextFromPhone{first.sender, *text,
                                   first.timestamp ? first.timestamp->rfc3339() : ""};
}

/// The sender's number, or nothing unless the network has given it in international form.
std::optional<PhoneNumber> sender_of(const Arrived& message) {
    const auto number = PhoneNumber::parse(message.parts.at(0).sender);
    return number ? std::optional(*number) : std::nullopt;
}

} // namespace

void Receiver::receive(const std::string& modem, const Bytes& pdu,
                       const std::optional<modem::Slot>& slot, bool is_listening) {
    if (slot && !inbox_.note_undeleted(modem, *slot, pdu)) {
        return;
    }
    engine_.core().node().links.heard_network();
    const auto decoded = modem::decode_pdu(pdu);
    if (!decoded || std::holds_alternative<modem::Submit>(*decoded)) {
        engine_.events().append(unreadable_sms_event(
            modem, pdu,
            decoded ? "this is an outgoing SMS that was stored on the modem" : decoded.error()));
        return;
    }
    if (const auto* report = std::get_if<modem::StatusReport>(&*decoded)) {
        outcomes_.reported(modem, *report);
        // A report that lay on the modem when we started may be old, and must not set the clock.
        if (report->discharged && is_listening) {
            engine_.clock().consult("carrier " + modem, report->discharged->utc);
        }
        return;
    }
    const auto& part = std::get<modem::Deliver>(*decoded);
    if (const Arrived alone{modem, {part}}; alone.is_whole()) {
        hand_on(alone);
        return;
    }
    for (const Arrived& message : inbox_.add_part(modem, part, pdu, engine_.now())) {
        hand_on(message);
    }
}

bool Receiver::is_from_peer(const Arrived& message) const {
    const auto has_sent_it = [&message](const protocol::PeerInfo& peer) {
        return std::ranges::any_of(peer.profile.numbers(), [&message](PhoneNumber number) {
            return number.may_arrive_as(message.parts.at(0).sender);
        });
    };
    return std::ranges::any_of(engine_.core().nodes(), [&](const protocol::Node* node) {
        return std::ranges::any_of(node->reports.peers(), has_sent_it);
    });
}

void Receiver::hand_on(const Arrived& message) {
    if (inbox_.was_handed_on(message)) {
        return;
    }
    if (!message.is_whole() && is_part_of_packet(message.user_data(), is_from_peer(message))) {
        ++engine_.drops().packet_fragments;
        return;
    }
    const NewEvent event = sms_event(message, engine_.directory());
    const auto packet = message.is_whole() ? message_to_packet(message.user_data()) : std::nullopt;
    const Bytes origin = to_bytes(event.fields);
    if (packet) {
        // The core knows duplicates of a packet that opens, so noting it would be a wasted write.
        if (!engine_.core().receive(*packet, origin, sender_of(message))) {
            inbox_.note_handed_on(message);
        }
        return;
    }
    inbox_.note_handed_on(message);
    const auto text = text_from_phone(message);
    if (!text || !engine_.core().receive_text(*text, origin)) {
        engine_.events().append(event);
    }
}

void Receiver::expire() {
    for (const Arrived& message : inbox_.take_older_than(engine_.now() - patience())) {
        hand_on(message);
    }
}

Deadline Receiver::deadline() {
    const auto oldest = inbox_.oldest_waiting();
    return oldest ? Deadline(*oldest + patience()) : std::nullopt;
}

/// How long a message waits for its missing parts. Three hours by default: a part can be hours
/// late, but somebody may be waiting for the text.
Duration Receiver::patience() const {
    return engine_.config().node.timers.sms_delay * 90;
}

} // namespace gcs::daemon
