#include "protocol/cluster/intake.hpp"

namespace gcs::protocol::cluster {
namespace {

Entry::Pace pace_of(ByteView frames) {
    Entry::Pace pace = Entry::Pace::either;
    for (const Frame& frame : decode_frames(frames).value_or(std::vector<Frame>())) {
        const auto* piece = std::get_if<Piece>(&frame);
        if (piece != nullptr && piece->forwarding == Forwarding::non_uniform) {
            pace = Entry::Pace::non_uniform;
        } else if (!std::holds_alternative<Acknowledgement>(frame)) {
            return Entry::Pace::uniform;
        }
    }
    return pace;
}

} // namespace

/// A packet beyond the limit on waiting inputs is dropped. Its sender notices that as it would any
/// lost SMS.
bool Intake::receive(ByteView packet) {
    Machine* machine = replica_.machine();
    if (machine == nullptr) {
        return false;
    }
    SharedNode& shared = machine->shared();
    if (shared.read_greeting(packet)) {
        hold(packet);
        return true;
    }
    const auto opened = shared.channels().open(packet);
    if (opened && submissions_.has_room()) {
        const auto& [peer, envelope] = *opened;
        if (!shared.channels().is_repeat(peer, envelope.stamp)) {
            submissions_.save(input::Frames{peer, envelope.stamp, envelope.frames},
                              pace_of(envelope.frames));
        }
    }
    return opened.has_value();
}

void Intake::hold(ByteView packet) {
    if (submissions_.has_room()) {
        submissions_.save(input::Packet{to_bytes(packet)});
    }
}

/// A datagram's receipt comes from the primary, and only once the datagram has taken effect.
bool Intake::receive_datagram(ByteView packet, const Endpoint& source) {
    if (!primary_ || !looks_like_packet(packet) || !submissions_.has_room()) {
        return false;
    }
    if (is_kind(packet, PacketKind::ping)) {
        return order_.is_serving() && primary_->receive_ping(packet, source);
    }
    SharedNode& shared = replica_.machine()->shared();
    const DatagramSource datagram{source, mark_of(packet)};
    if (const auto greeting = shared.read_greeting(packet)) {
        if (greeting->may_use_ip && greeting->is_fresh) {
            submissions_.add_once(input::Packet{to_bytes(packet), greeting->sender, datagram});
        } else if (greeting->may_use_ip && order_.is_serving()) {
            primary_->acknowledge({greeting->sender, datagram});
        }
        return greeting->may_use_ip && greeting->is_fresh;
    }
    const auto opened = shared.channels().open(packet);
    if (!opened) {
        return false;
    }
    const auto& [peer, envelope] = *opened;
    if (shared.channels().is_repeat(peer, envelope.stamp)) {
        if (order_.is_serving()) {
            primary_->acknowledge({peer, datagram});
        }
        return false;
    }
    submissions_.add(input::Frames{peer, envelope.stamp, envelope.frames, datagram},
                     pace_of(envelope.frames));
    return true;
}

/// A stranger's text is submitted too, since it may be from a phone that moves here. But during an
/// outage it is left to the application at once.
bool Intake::receive_text(const TextFromPhone& text, ByteView origin) {
    const Machine* machine = replica_.machine();
    const bool is_stranger = machine != nullptr && !machine->shared().knows_phone(text.sender);
    if (!submissions_.has_room() || (is_stranger && order_.obstacle())) {
        return false;
    }
    submissions_.save(input::Text{text, to_bytes(origin)});
    return true;
}

void Intake::note_plain_text(const std::string& recipient) {
    const Machine* machine = replica_.machine();
    if (machine != nullptr && machine->shared().knows_phone(recipient) && submissions_.has_room()) {
        submissions_.save(input::PlainText{recipient});
    }
}

} // namespace gcs::protocol::cluster
