#include "protocol/wire/frames.hpp"

#include "common/overloaded.hpp"
#include "protocol/wire/tagged.hpp"

namespace gcs::protocol {
namespace {

// Each of the two piece types starts a range of sixteen frame types, with flags in the low bits.
constexpr std::uint8_t piece_type = 0x10;
constexpr std::uint8_t non_uniform_piece_type = 0x20;
constexpr std::uint8_t piece_flags = 0x0F;
constexpr std::uint8_t first_flag = 0x01;
constexpr std::uint8_t last_flag = 0x02;
constexpr std::uint8_t placed_flag = 0x04;
constexpr std::uint8_t acknowledgement_flag = 0x08;

constexpr std::size_t bitmap_reach = Acknowledgement::longest_bitmap * 8;

Piece read_piece(std::uint8_t type, ByteView body, const std::optional<Piece>& previous) {
    Reader reader(body);
    Piece piece{.first = (type & first_flag) != 0,
                .last = (type & last_flag) != 0,
                .wants_acknowledgement = (type & acknowledgement_flag) != 0,
                .forwarding =
                    type < non_uniform_piece_type ? Forwarding::uniform : Forwarding::non_uniform};
    if ((type & placed_flag) != 0) {
        reader.get(piece.group);
        reader.get(piece.number);
    } else if (previous) {
        piece.group = previous->group;
        piece.number = previous->number + 1;
    } else {
        throw Malformed();
    }
    piece.bytes = to_bytes(reader.take_rest());
    return piece;
}

} // namespace

bool asks_for_answer(const Frame& frame) {
    return std::visit(Overloaded{[](const Piece& piece) { return piece.wants_acknowledgement; },
                                 [](const Heartbeat& heartbeat) { return heartbeat.is_probe; },
                                 [](const Poll&) { return true; },
                                 [](const Notice&) { return true; },
                                 [](const auto&) { return false; }},
                      frame);
}

void add_piece(PieceSum& sum, PieceNumber number, ByteView bytes) {
    std::ranges::transform(
        sum.bytes, hash(encode(number, to_bytes(bytes))), sum.bytes.begin(),
        [](std::uint8_t so_far, std::uint8_t more) { return octet(so_far ^ more); });
}

void Acknowledgement::add_later(PieceNumber number) {
    const std::size_t bit = number - next - 1;
    later.resize(std::clamp(bit / 8 + 1, later.size(), longest_bitmap));
    if (bit < bitmap_reach) {
        later[bit / 8] |= octet(1U << (bit % 8));
    }
}

bool Acknowledgement::covers(PieceNumber number) const {
    if (number <= next) {
        return number < next;
    }
    const std::size_t bit = number - next - 1;
    return bit / 8 < later.size() && ((later[bit / 8] >> (bit % 8)) & 1) != 0;
}

bool Acknowledgement::reaches(PieceNumber number) const {
    return later.size() < longest_bitmap || number - next <= bitmap_reach;
}

std::optional<std::vector<Frame>> decode_frames(ByteView bytes) {
    try {
        std::vector<Frame> frames;
        std::optional<Piece> previous;
        for (Reader reader(bytes); !reader.at_end();) {
            const auto type = reader.take<std::uint8_t>();
            const ByteView body = reader.take_raw(reader.take<std::uint64_t>());
            if (type >= piece_type && type <= (non_uniform_piece_type | piece_flags)) {
                previous = read_piece(type, body, previous);
                frames.emplace_back(*previous);
            } else if (auto frame = read_tagged<Frame>(type, body)) {
                frames.push_back(std::move(*frame));
            }
        }
        return frames;
    } catch (const Malformed&) {
        return std::nullopt;
    }
}

bool FrameWriter::add(const Frame& frame) {
    const Bytes encoded =
        std::visit(Overloaded{[this](const Piece& piece) { return encode_piece(piece); },
                              [](const auto& other) { return encode(other.type, encode(other)); }},
                   frame);
    if (!empty() && bytes_.size() + encoded.size() > room_) {
        return false;
    }
    append(bytes_, encoded);
    asks_for_answer_ = asks_for_answer_ || protocol::asks_for_answer(frame);
    if (const auto* piece = std::get_if<Piece>(&frame)) {
        implied_place_ = {piece->group, piece->number + 1};
    }
    return true;
}

std::size_t FrameWriter::room_for_piece(const GroupId& group, PieceNumber number) const {
    const std::size_t free = room_ - std::min(room_, bytes_.size());
    const std::size_t overhead = 1 + varint_size(free) + place_of(group, number).size();
    return free - std::min(free, overhead);
}

void FrameWriter::freeze_cost() {
    room_ = capacities_[std::min(cost(), capacities_.size()) - 1] - envelope_overhead;
}

Bytes FrameWriter::place_of(const GroupId& group, PieceNumber number) const {
    return implied_place_ == std::pair(group, number) ? Bytes() : encode(group, number);
}

Bytes FrameWriter::encode_piece(const Piece& piece) const {
    Bytes body = place_of(piece.group, piece.number);
    const auto base = piece.forwarding == Forwarding::uniform ? piece_type : non_uniform_piece_type;
    const auto type = octet(base | (piece.first ? first_flag : 0) | (piece.last ? last_flag : 0) |
                            (body.empty() ? 0 : placed_flag) |
                            (piece.wants_acknowledgement ? acknowledgement_flag : 0));
    append(body, piece.bytes);
    return encode(type, body);
}

} // namespace gcs::protocol
