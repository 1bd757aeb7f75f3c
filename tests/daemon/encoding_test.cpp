#include "daemon/link/encoding.hpp"
#include "modem/pdu/message.hpp"
#include "tests/support/property.hpp"

namespace gcs::daemon {
namespace {

TEST_CASE("the capacities are those that docs/internals/wire-format.md states") {
    CHECK(capacities_of(Encoding::gsm7) == protocol::Capacities{119, 228, 343});
    CHECK(capacities_of(Encoding::ucs2) == protocol::Capacities{120, 232, 350});
    CHECK(capacities_of(Encoding::eight_bit) == protocol::Capacities{133, 256, 384});
}

TEST_CASE("a packet survives each encoding, in as many SMS as the core reckons with") {
    test::check_property([] {
        const auto encoding =
            *rc::gen::element(Encoding::gsm7, Encoding::ucs2, Encoding::eight_bit);
        Bytes packet = test::any_bytes(29, 384);
        packet[0] = octet(protocol::PacketKind::envelope);
        const auto parts = split(packet_to_message(packet, encoding), 1).value();
        RC_ASSERT(message_to_packet(parts).value() == packet);
        RC_ASSERT(parts.size() == protocol::parts_for(capacities_of(encoding), packet.size()));
    });
}

TEST_CASE("other messages are not taken for packets") {
    const Bytes like_ours(40, 0xA0);
    for (const modem::UserData& message :
         {modem::text_message("= see you at noon, by the northern pump house, as agreed"),
          modem::text_message("=" + std::string(60, 'A')), modem::text_message("=水位正常"),
          modem::text_message(""), modem::data_message(like_ours),
          modem::data_message(like_ours, modem::Ports{2948, 9200})}) {
        CHECK_FALSE(message_to_packet({&message, 1}));
    }
}

} // namespace
} // namespace gcs::daemon
