#include "modem/pdu/message.hpp"

#include "common/unicode.hpp"
#include "modem/pdu/gsm7.hpp"

namespace gcs::modem {
namespace {

constexpr std::size_t most_parts = 255;

UserData empty_part(const UserData& message, const Concatenation& concatenation) {
    UserData part{.coding_scheme = message.coding_scheme, .header = message.header};
    part.header.push_back(HeaderElement::of(concatenation));
    return part;
}

/// How many of the units in `rest` go into a part with room for `capacity`.
std::size_t next_cut(ByteView rest, std::size_t capacity, Alphabet alphabet) {
    if (rest.size() <= capacity) {
        return rest.size();
    }
    if (alphabet == Alphabet::gsm7 && rest[capacity - 1] == gsm7::escape) {
        return capacity - 1;
    }
    const bool ends_in_high_surrogate = (rest[capacity - 2] & 0xFC) == 0xD8;
    return alphabet == Alphabet::ucs2 && ends_in_high_surrogate ? capacity - 2 : capacity;
}

bool continues(const UserData& earlier, const UserData& later) {
    const auto before = earlier.concatenation();
    const auto after = later.concatenation();
    return earlier.alphabet() == later.alphabet() && earlier.shifts() == later.shifts() && before &&
           after && after->sequence == before->sequence + 1;
}

} // namespace

UserData text_message(std::string_view utf8) {
    const std::u32string text = decode_utf8(utf8);
    if (auto septets = gsm7::encode(text)) {
        return {.coding_scheme = octet(Alphabet::gsm7), .units = std::move(*septets)};
    }
    return {.coding_scheme = octet(Alphabet::ucs2), .units = encode_utf16_big_endian(text)};
}

UserData data_message(ByteView data, const std::optional<Ports>& ports) {
    UserData message{.coding_scheme = octet(Alphabet::eight_bit), .units = to_bytes(data)};
    if (ports) {
        message.header.push_back(HeaderElement::of(*ports));
    }
    return message;
}

std::size_t capacity_of_parts(const UserData& message, std::size_t parts) {
    return parts == 1 ? message.capacity() : parts * empty_part(message, {}).capacity();
}

Result<std::vector<UserData>> split(const UserData& message, std::uint16_t reference,
                                    ReferenceSize size) {
    if (message.units.size() <= message.capacity()) {
        return std::vector{message};
    }
    Concatenation concatenation{.reference = reference, .size = size};
    const std::size_t capacity = empty_part(message, concatenation).capacity();
    std::vector<ByteView> cuts;
    for (ByteView rest = message.units; !rest.empty(); rest = rest.subspan(cuts.back().size())) {
        cuts.push_back(rest.first(next_cut(rest, capacity, message.alphabet())));
    }
    if (cuts.size() > most_parts) {
        return failure("the message needs {} SMS, and the limit is {}", cuts.size(), most_parts);
    }
    concatenation.total = octet(cuts.size());
    std::vector<UserData> parts;
    for (const ByteView cut : cuts) {
        ++concatenation.sequence;
        parts.push_back(empty_part(message, concatenation));
        parts.back().units = to_bytes(cut);
    }
    return parts;
}

std::optional<std::string> join_text(std::span<const UserData> parts) {
    std::string text;
    while (!parts.empty()) {
        std::size_t count = 1;
        while (count < parts.size() && continues(parts[count - 1], parts[count]) &&
               parts[count].text()) {
            ++count;
        }
        UserData run = parts.front();
        run.units = join_units(parts.first(count));
        const auto decoded = run.text();
        if (!decoded) {
            return std::nullopt;
        }
        text += *decoded;
        parts = parts.subspan(count);
    }
    return text;
}

Bytes join_units(std::span<const UserData> parts) {
    Bytes units;
    for (const UserData& part : parts) {
        append(units, part.units);
    }
    return units;
}

} // namespace gcs::modem
