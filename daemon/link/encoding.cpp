#include "daemon/link/encoding.hpp"

#include "modem/pdu/message.hpp"
#include "protocol/wire/armour.hpp"

namespace gcs::daemon {
namespace {

using protocol::Armour;

constexpr modem::Ports packet_ports{.destination = 2000, .source = 2000};
/// One lost part voids an envelope: at 5% loss, three parts arrive whole six times in seven.
constexpr std::size_t most_parts = 3;

std::size_t capacity(Encoding encoding, std::size_t parts) {
    const std::size_t units = capacity_of_parts(packet_to_message(Bytes(1), encoding), parts);
    if (encoding == Encoding::eight_bit) {
        return units;
    }
    return encoding == Encoding::gsm7 ? armoured_capacity(units, Armour::gsm7)
                                      : armoured_capacity(units / 2, Armour::ucs2);
}

} // namespace

protocol::Capacities capacities_of(Encoding encoding) {
    protocol::Capacities capacities;
    for (std::size_t parts = 1; parts <= most_parts; ++parts) {
        capacities.push_back(capacity(encoding, parts));
    }
    return capacities;
}

modem::UserData packet_to_message(ByteView packet, Encoding encoding) {
    if (encoding == Encoding::eight_bit) {
        return data_message(packet, packet_ports);
    }
    return modem::text_message(
        armour(packet, encoding == Encoding::gsm7 ? Armour::gsm7 : Armour::ucs2));
}

std::optional<Bytes> message_to_packet(std::span<const modem::UserData> parts) {
    if (const auto text = join_text(parts)) {
        return protocol::unarmour(*text);
    }
    const auto addressed = parts.front().ports();
    Bytes bytes = join_units(parts);
    if (addressed && addressed->destination == packet_ports.destination &&
        protocol::looks_like_packet(bytes)) {
        return bytes;
    }
    return std::nullopt;
}

bool is_part_of_packet(std::span<const modem::UserData> parts, bool is_from_peer) {
    const auto text = join_text(parts);
    if (!text) {
        const auto addressed = parts.front().ports();
        return addressed && addressed->destination == packet_ports.destination &&
               addressed->source == packet_ports.source;
    }
    if (parts.front().concatenation().value().sequence == 1) {
        return protocol::starts_like_packet(join_text(parts.first(1)).value_or(""));
    }
    // The end of a person's text can be one word, and Chinese has no spaces.
    constexpr std::size_t longer_than_a_word = 16;
    const auto has_any_of = [&text](char first, char last) {
        return std::ranges::count_if(*text, [=](char any) { return first <= any && any <= last; }) >
               1;
    };
    return protocol::continues_like_packet(*text) &&
           (is_from_peer ||
            (text->size() >= longer_than_a_word && has_any_of('a', 'z') && has_any_of('A', 'Z')));
}

} // namespace gcs::daemon
