#include "modem/pdu/address.hpp"
#include "modem/pdu/message.hpp"
#include "modem/pdu/pdu.hpp"
#include "tests/support/property.hpp"

namespace gcs::modem {
namespace {

using namespace std::chrono_literals;
using test::any_between;
using test::any_bytes;

template <class Type>
Type decoded(std::string_view hex) {
    return std::get<Type>(decode_pdu(from_hex(hex).value()).value());
}

/// From +15550100001 at 2026-01-31 12:00:00 UTC.
UserData user_data(const std::string& first_octet, const std::string& scheme,
                   const std::string& rest) {
    return decoded<Deliver>("00" + first_octet + "0b915155100000f100" + scheme + "62101321000000" +
                            rest)
        .user_data;
}

TEST_CASE("a SUBMIT is laid out as the standard has it") {
    const Submit submit{.recipient = "+15550100001",
                        .wants_report = true,
                        .validity = 72h,
                        .user_data = text_message("A€")};
    const Bytes pdu = encode_pdu(submit).value();
    CHECK(to_hex(pdu) == "0031000b915155100000f10000a903c14d19");
    CHECK(stated_length(pdu) == 17);
}

TEST_CASE("a DELIVER may come from a name, in a time zone west of Greenwich") {
    const auto deliver =
        decoded<Deliver>("07915155100000f00407d0d07a1b0e00086210132100004904d83ddca7");
    CHECK(deliver.service_centre == "+15550100000");
    CHECK(deliver.sender == "Pump");
    CHECK(deliver.timestamp.value().rfc3339() == "2026-01-31T12:00:00-03:30");
    CHECK(deliver.user_data.text() == "💧");
}

TEST_CASE("a time zone whose last digit is above nine is read as a number") {
    const auto deliver = decoded<Deliver>("00040b915155100000f10000621013210000b10141");
    CHECK(deliver.timestamp.value().rfc3339() == "2026-01-31T12:00:00+05:15");
}

TEST_CASE("an impossible time does not cost the message") {
    const auto deliver = decoded<Deliver>("00040b915155100000f10000622003210000000141");
    CHECK_FALSE(deliver.timestamp);
    CHECK(deliver.user_data.text() == "A");
}

TEST_CASE("a status report gives its verdict, whatever follows it") {
    const auto verdict = [](const std::string& rest) {
        return decoded<StatusReport>("00062a0b915155100000f16210132100000062101321005000" + rest)
            .verdict();
    };
    CHECK(verdict("00") == StatusReport::Verdict::delivered);
    CHECK(verdict("00ffffff") == StatusReport::Verdict::delivered);
    CHECK(verdict("3007") == StatusReport::Verdict::still_trying);
    CHECK(verdict("46") == StatusReport::Verdict::failed);
    CHECK(verdict("62") == StatusReport::Verdict::failed);
}

TEST_CASE("coding schemes") {
    for (const char* scheme : {"00", "10", "0c", "80", "c8", "d0", "f1"}) {
        CHECK(user_data("04", scheme, "02c121").text() == "AC");
    }
    for (const char* scheme : {"08", "19", "e0"}) {
        CHECK(user_data("04", scheme, "020416").text() == "Ж");
    }
    for (const char* scheme : {"04", "f5", "20"}) {
        CHECK_FALSE(user_data("04", scheme, "020416").text());
    }
}

TEST_CASE("headers") {
    CHECK(user_data("44", "00",
                    "08050003070201"
                    "82")
              .text() == "A");
    CHECK(user_data("44", "04",
                    "070608041234"
                    "0302")
              .concatenation() == Concatenation{0x1234, 3, 2, ReferenceSize::sixteen_bits});
    CHECK(user_data("44", "04", "05040402f1f2").ports() == Ports{0xF1, 0xF2});
    CHECK_FALSE(user_data("44", "04", "06050003070203").concatenation());
    CHECK(user_data("44", "04", "0403000307").header.empty());
    CHECK(user_data("44", "00", "06032501063800").text() == "उ");
    // In a reserved table this could be any letter.
    CHECK_FALSE(user_data("44", "00", "060325010E3800").text());
}

TEST_CASE("an escape before an unknown code, or before nothing") {
    CHECK(UserData{.units = {0x1B, 'A', 0x1B, 0x1B, 'B', 0x1B}}.text() == "A B ");
}

TEST_CASE("what does not fit is refused with the cause") {
    CHECK(decode_pdu(from_hex("00040b9151").value()).error() == "the PDU ends within its address");
    CHECK_FALSE(encode_pdu(Submit{.recipient = std::string(21, '1')}));
    CHECK_FALSE(
        encode_pdu(Submit{.recipient = "1", .user_data = text_message(std::string(161, 'a'))}));
}

TEST_CASE("a number is recognised in national form") {
    CHECK(same_line("+491705550101", "01705550101"));
    CHECK(same_line("+79165550101", "89165550101"));
    CHECK_FALSE(same_line("+491705550101", "+491705550102"));
    CHECK_FALSE(same_line("0101", "+491705550101"));
}

std::string any_address() {
    const auto digits = *rc::gen::container<std::string>(any_between<std::size_t>(1, 20),
                                                         rc::gen::inRange('0', ':'));
    const auto letters = *rc::gen::container<std::string>(any_between<std::size_t>(1, 11),
                                                          rc::gen::inRange('A', '['));
    return *rc::gen::element(digits, "+" + digits, letters);
}

Timestamp any_timestamp() {
    return {std::chrono::sys_seconds(any_between<std::int64_t>(700'000'000, 3'700'000'000) * 1s),
            any_between(-48, 56) * 15min};
}

UserData any_user_data() {
    UserData data{.coding_scheme = *rc::gen::element<std::uint8_t>(0x00, 0x04, 0x08, 0xF1, 0xF6)};
    for (int count = any_between(0, 3); count > 0; --count) {
        data.header.push_back({any_between<std::uint8_t>(0, 255), any_bytes(0, 8)});
    }
    data.units = any_bytes(0, static_cast<int>(data.capacity()));
    for (std::uint8_t& unit : data.units) {
        unit &= octet(data.alphabet() == Alphabet::gsm7 ? 0x7F : 0xFF);
    }
    return data;
}

TEST_CASE("every PDU decodes to what was encoded, and no cut of a message decodes") {
    test::check_property([](std::uint8_t reference, std::uint8_t status, bool wants_report) {
        const std::string centre = *rc::gen::element<std::string>("", "+15550100000", "1234");
        const auto validity = *rc::gen::element<std::optional<std::chrono::minutes>>(
            std::nullopt, 5min, 13h, 72h, 24h * 35);
        const Pdu pdu = *rc::gen::element<Pdu>(
            Deliver{centre, any_address(), status, any_timestamp(), any_user_data()},
            Submit{centre, reference, any_address(), status, wants_report, validity,
                   any_user_data()},
            StatusReport{centre, reference, any_address(), any_timestamp(), any_timestamp(), status,
                         any_user_data()});
        Bytes bytes = encode_pdu(pdu).value();
        RC_ASSERT(decode_pdu(bytes).value() == pdu);

        bytes.resize(any_between<std::size_t>(0, bytes.size() - 1));
        RC_ASSERT(std::holds_alternative<StatusReport>(pdu) || !decode_pdu(bytes));
    });
}

TEST_CASE("any bytes give a PDU or a cause") {
    test::check_property([] {
        Bytes bytes =
            encode_pdu(Deliver{"", any_address(), 0, any_timestamp(), any_user_data()}).value();
        bytes[any_between<std::size_t>(0, bytes.size() - 1)] = any_between<std::uint8_t>(0, 255);
        if (const auto pdu = decode_pdu(bytes); !pdu) {
            RC_ASSERT(pdu.error().starts_with("the "));
        }
    });
}

} // namespace
} // namespace gcs::modem
