// The first byte of an input picks a recorded moment, whose node gets the rest in place of the
// packet.

#include "common/files.hpp"
#include "common/unicode.hpp"
#include "protocol/wire/armour.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/support/moment.hpp"

namespace gcs::fuzz {
namespace {

using namespace protocol;
using namespace std::chrono_literals;
using test::Moment;

std::vector<Moment> load(const std::filesystem::path& file) {
    constexpr std::size_t longest = std::size_t{16} << 20;
    return decode<std::vector<Moment>>(to_bytes(read_file(file, longest).value())).value();
}

SessionKey key_of(const Moment& moment) {
    return Identity(moment.sender).agree(Identity(moment.recipient.seed).key()).value().sending;
}

/// Whatever it has taken in, it must go on, be able to tell of itself, and start again.
void check_health(test::Revived& revived) {
    revived.run_for(12h, 8);
    require(is_utf8(test::summary_of(revived.node())), "names are UTF-8");
    revived.node().messages.waiting();
    revived.node().reports.gateways();
    revived.restart();
}

/// What anybody can send: any packet or text, and letters that bear a key of their own.
enum class Outside : std::uint8_t { packet, datagram, text, invitation, request, answer, kinds };

Bytes packet_from(Outside form, ByteView bytes, const Moment& moment) {
    const Identity sender(moment.sender);
    if (form == Outside::text) {
        return unarmour(to_string(bytes)).value_or(Bytes());
    }
    if (form == Outside::answer) {
        return seal(joined({Bytes(nonce_size, octet(PacketKind::answer)), sender.key().bytes}),
                    bytes, key_of(moment));
    }
    if (form == Outside::invitation || form == Outside::request) {
        const auto kind =
            form == Outside::invitation ? PacketKind::invitation : PacketKind::join_request;
        const Bytes packet = joined({Bytes{octet(kind)}, bytes});
        return joined({packet, sender.sign(joined({to_bytes("gcsd contact"), packet})).bytes});
    }
    return to_bytes(bytes);
}

void send_from_outside(const std::vector<Moment>& moments, ByteView bytes) {
    Choices choices(bytes);
    const Moment& moment = moments[choices.byte() % moments.size()];
    const auto form = static_cast<Outside>(choices.byte() % octet(Outside::kinds));
    const Bytes packet = packet_from(form, choices.rest(), moment);
    if (looks_like_packet(packet)) {
        test::Revived revived(moment.recipient);
        revived.receive(packet, form == Outside::datagram
                                    ? Endpoint::parse("192.0.2.99:7447").value()
                                    : moment.source);
        check_health(revived);
    }
}

std::vector<Bytes> outside_seeds(const Moment& moment, std::uint8_t index) {
    const ByteView packet = moment.packet;
    const auto seed = [index](Outside form, ByteView rest) {
        return joined({Bytes{index, octet(form)}, rest});
    };
    std::vector<Bytes> seeds{seed(Outside::packet, packet), seed(Outside::datagram, packet),
                             seed(Outside::text, to_bytes(armour(packet, Armour::gsm7))),
                             seed(Outside::text, to_bytes(armour(packet, Armour::ucs2)))};
    if (is_kind(packet, PacketKind::answer)) {
        seeds.push_back(seed(Outside::answer,
                             unseal(packet, nonce_size + PublicKey::size, key_of(moment)).value()));
    } else if (is_kind(packet, PacketKind::invitation) ||
               is_kind(packet, PacketKind::join_request)) {
        seeds.push_back(
            seed(is_kind(packet, PacketKind::invitation) ? Outside::invitation : Outside::request,
                 packet.subspan(1, packet.size() - 1 - Signature::size)));
    }
    return seeds;
}

/// What a peer can seal. A record becomes the next piece, so that mutations need not mend a length.
enum class Inside : std::uint8_t { frames, record, call, ping, pause, kinds };

class Peer {
public:
    explicit Peer(const Moment& moment) : key_(key_of(moment)) {
        if (const auto envelope = open_envelope(moment.packet, key_)) {
            stamp_ = envelope->stamp;
            frames = envelope->frames;
        }
        const std::vector<Frame> all = decode_frames(frames).value();
        for (const Frame& frame : all) {
            if (const auto* piece = std::get_if<Piece>(&frame)) {
                pieces.push_back(*piece);
            }
        }
        next_ = pieces.empty() ? Piece() : Piece{pieces.front().group, pieces.front().number};
    }

    Bytes seal_as(Inside form, ByteView bytes) {
        if (form == Inside::call || form == Inside::ping) {
            return seal(
                random_nonce(form == Inside::call ? PacketKind::call : PacketKind::ping, dice_),
                bytes, key_);
        }
        FrameWriter writer({datagram_capacity});
        if (form == Inside::record) {
            next_.bytes = to_bytes(bytes);
            writer.add(next_);
            ++next_.number;
        }
        Bytes packet = seal_envelope(stamp_, writer.empty() ? bytes : writer.bytes(), key_, dice_);
        ++stamp_.counter;
        return packet;
    }

    /// Those of the recorded packet.
    Bytes frames;
    std::vector<Piece> pieces;

private:
    SessionKey key_;
    Stamp stamp_;
    Piece next_;
    sim::Dice dice_{2};
};

void send_from_inside(const std::vector<Moment>& moments, ByteView bytes) {
    Choices choices(bytes);
    const Moment& moment = moments[choices.byte() % moments.size()];
    Peer peer(moment);
    test::Revived revived(moment.recipient);
    revived.node().links.set_position(nearby::OwnPosition{{.latitude = 47, .longitude = 8}});
    for (int count = 0; count < 8 && !choices.at_end(); ++count) {
        const auto form = static_cast<Inside>(choices.byte() % octet(Inside::kinds));
        if (form == Inside::pause) {
            revived.run_for(1h, 4);
        } else {
            revived.receive(peer.seal_as(form, choices.chunk()), moment.source);
        }
    }
    check_health(revived);
}

std::vector<Bytes> inside_seeds(const Moment& moment, std::uint8_t index) {
    const auto chunk = [](Inside form, ByteView content) {
        return joined({Bytes{octet(form)}, content, Choices::separator});
    };
    if (const auto content = unseal(moment.packet, nonce_size, key_of(moment));
        content && !is_kind(moment.packet, PacketKind::envelope)) {
        return {joined({Bytes{index}, chunk(is_kind(moment.packet, PacketKind::call) ? Inside::call
                                                                                     : Inside::ping,
                                            *content)})};
    }
    const Peer peer(moment);
    Bytes records{index};
    for (const Piece& piece : peer.pieces) {
        append(records, chunk(Inside::record, piece.bytes));
    }
    return {joined({Bytes{index}, chunk(Inside::frames, peer.frames)}), records};
}

Target target_of(const std::filesystem::path& file, const auto& run, const auto& seeds_of) {
    const std::vector<Moment> moments = load(file);
    Target target{std::bind_front(run, moments)};
    for (std::size_t index = 0; index < moments.size(); ++index) {
        std::ranges::move(seeds_of(moments[index], octet(index)), std::back_inserter(target.seeds));
    }
    return target;
}

} // namespace

Target envelope(const std::filesystem::path& moments) {
    return target_of(moments, send_from_outside, outside_seeds);
}

Target frames(const std::filesystem::path& moments) {
    return target_of(moments, send_from_inside, inside_seeds);
}

} // namespace gcs::fuzz
