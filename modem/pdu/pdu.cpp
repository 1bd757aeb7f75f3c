#include "modem/pdu/pdu.hpp"

#include "modem/pdu/address.hpp"

#include <array>

namespace gcs::modem {
namespace {

// The first octet: 9.2.3.1 to 9.2.3.5 and 9.2.3.23.
constexpr std::uint8_t type_bits = 0x03;
constexpr std::uint8_t deliver_type = 0x00;
constexpr std::uint8_t submit_type = 0x01;
constexpr std::uint8_t status_report_type = 0x02;
constexpr std::uint8_t no_more_messages = 0x04;
constexpr std::uint8_t validity_bits = 0x18;
constexpr std::uint8_t relative_validity = 0x10;
constexpr std::uint8_t report_requested = 0x20;
constexpr std::uint8_t header_present = 0x40;

// The parameter indicator of a status report: 9.2.3.27.
constexpr std::uint8_t protocol_present = 0x01;
constexpr std::uint8_t coding_present = 0x02;
constexpr std::uint8_t user_data_present = 0x04;
constexpr std::uint8_t indicator_continues = 0x80;
constexpr std::uint8_t padding = 0xFF;

/// 9.2.3.12.1
std::chrono::minutes validity_period(int code) {
    using namespace std::chrono_literals;
    if (code <= 143) {
        return (code + 1) * 5min;
    }
    if (code <= 167) {
        return 12h + (code - 143) * 30min;
    }
    return code <= 196 ? (code - 166) * 24h : (code - 192) * 7 * 24h;
}

std::uint8_t validity_code(std::chrono::minutes period) {
    int code = 0;
    while (code < 255 && validity_period(code) < period) {
        ++code;
    }
    return octet(code);
}

Deliver read_deliver(PduReader& reader, std::uint8_t first) {
    Deliver deliver;
    deliver.sender = read_address(reader);
    deliver.protocol = reader.take_octet("protocol identifier");
    const auto scheme = reader.take_octet("coding scheme");
    deliver.timestamp = read_timestamp(reader);
    deliver.user_data = read_user_data(reader, scheme, (first & header_present) != 0);
    return deliver;
}

Submit read_submit(PduReader& reader, std::uint8_t first) {
    Submit submit;
    submit.wants_report = (first & report_requested) != 0;
    submit.reference = reader.take_octet("reference");
    submit.recipient = read_address(reader);
    submit.protocol = reader.take_octet("protocol identifier");
    const auto scheme = reader.take_octet("coding scheme");
    if ((first & validity_bits) == relative_validity) {
        submit.validity = validity_period(reader.take_octet("validity period"));
    } else if ((first & validity_bits) != 0) {
        reader.take(7, "validity period");
    }
    submit.user_data = read_user_data(reader, scheme, (first & header_present) != 0);
    return submit;
}

std::optional<UserData> read_report_text(PduReader& reader, std::uint8_t first) {
    const auto indicator = reader.take_octet("parameter indicator");
    if (indicator == padding || (indicator & user_data_present) == 0) {
        return std::nullopt;
    }
    for (auto last = indicator; (last & indicator_continues) != 0;) {
        last = reader.take_octet("parameter indicator");
    }
    if ((indicator & protocol_present) != 0) {
        reader.take_octet("protocol identifier");
    }
    const auto scheme = (indicator & coding_present) != 0 ? reader.take_octet("coding scheme") : 0;
    return read_user_data(reader, octet(scheme), (first & header_present) != 0);
}

StatusReport read_status_report(PduReader& reader, std::uint8_t first) {
    StatusReport report;
    report.reference = reader.take_octet("reference");
    report.recipient = read_address(reader);
    report.timestamp = read_timestamp(reader);
    report.discharged = read_timestamp(reader);
    report.status = reader.take_octet("status");
    try {
        report.user_data = read_report_text(reader, first);
    } catch (const BadPdu&) {
        // All after the status is optional, and the verdict stands without it.
        report.user_data.reset();
    }
    return report;
}

Pdu read_by_type(PduReader& reader) {
    const auto first = reader.take_octet("first octet");
    switch (first & type_bits) {
    case submit_type:
        return read_submit(reader, first);
    case status_report_type:
        return read_status_report(reader, first);
    default: // 9.2.3.1: the reserved type is read as a DELIVER.
        return read_deliver(reader, first);
    }
}

/// A PDU of 3GPP2 C.S0015 begins with its type, then the tag and the length of its teleservice. As
/// a GSM PDU it would go on with a type of address, whose top bit is always set.
bool is_cdma(ByteView pdu) {
    return pdu.size() > 3 && pdu[0] == 0 && pdu[1] == 0 && pdu[2] == 2 && pdu[3] < 0x80;
}

bool is_padding(ByteView bytes) {
    return std::ranges::all_of(bytes, [](std::uint8_t any) { return any == padding || any == 0; });
}

std::uint8_t header_flag(const UserData& user_data) {
    return user_data.header.empty() ? 0 : header_present;
}

void write(Bytes& pdu, const Deliver& deliver) {
    pdu.push_back(deliver_type | no_more_messages | header_flag(deliver.user_data));
    write_address(pdu, deliver.sender);
    pdu.push_back(deliver.protocol);
    pdu.push_back(deliver.user_data.coding_scheme);
    write_timestamp(pdu, deliver.timestamp);
    write_user_data(pdu, deliver.user_data);
}

void write(Bytes& pdu, const Submit& submit) {
    pdu.push_back(octet(submit_type | header_flag(submit.user_data) |
                        (submit.validity ? relative_validity : 0) |
                        (submit.wants_report ? report_requested : 0)));
    pdu.push_back(submit.reference);
    write_address(pdu, submit.recipient);
    pdu.push_back(submit.protocol);
    pdu.push_back(submit.user_data.coding_scheme);
    if (submit.validity) {
        pdu.push_back(validity_code(*submit.validity));
    }
    write_user_data(pdu, submit.user_data);
}

void write(Bytes& pdu, const StatusReport& report) {
    pdu.push_back(octet(status_report_type | no_more_messages |
                        (report.user_data ? header_flag(*report.user_data) : 0)));
    pdu.push_back(report.reference);
    write_address(pdu, report.recipient);
    write_timestamp(pdu, report.timestamp);
    write_timestamp(pdu, report.discharged);
    pdu.push_back(report.status);
    if (report.user_data) {
        pdu.push_back(coding_present | user_data_present);
        pdu.push_back(report.user_data->coding_scheme);
        write_user_data(pdu, *report.user_data);
    }
}

} // namespace

StatusReport::Verdict StatusReport::verdict() const {
    // 9.2.3.15
    if (status < 0x20) {
        return Verdict::delivered;
    }
    return status < 0x40 ? Verdict::still_trying : Verdict::failed;
}

std::optional<std::string> Deliver::signal() const {
    // 9.2.3.9
    constexpr std::uint8_t type_zero = 0x40;
    constexpr std::array<std::uint8_t, 4> downloads{0x7C, 0x7D, 0x7E, 0x7F};
    if (protocol == type_zero) {
        return "this is a silent SMS (type 0), which a phone does not show";
    }
    if (contains(downloads, protocol)) {
        return "this SMS holds data for the SIM or the modem";
    }
    if (user_data.is_mere_indication()) {
        return "this SMS only says whether voicemail or other messages are waiting";
    }
    return std::nullopt;
}

Result<Pdu> decode_pdu(ByteView bytes) {
    if (is_cdma(bytes)) {
        return failure("this is a CDMA PDU (3GPP2 C.S0015), which gcsd cannot read");
    }
    try {
        PduReader reader(bytes);
        const std::string centre = read_service_centre(reader);
        Pdu pdu = read_by_type(reader);
        std::visit([&centre](auto& message) { message.service_centre = centre; }, pdu);
        if (auto* deliver = std::get_if<Deliver>(&pdu);
            deliver != nullptr && !is_padding(reader.rest())) {
            deliver->overlong_pdu = to_bytes(bytes);
        }
        return pdu;
    } catch (const BadPdu& error) {
        return failure("{}", error.what());
    }
}

Result<Bytes> encode_pdu(const Pdu& pdu) {
    try {
        Bytes bytes;
        std::visit(
            [&bytes](const auto& message) {
                write_service_centre(bytes, message.service_centre);
                write(bytes, message);
            },
            pdu);
        return bytes;
    } catch (const BadPdu& error) {
        return failure("{}", error.what());
    }
}

bool requests_report(ByteView pdu) {
    return (pdu.last(stated_length(pdu)).front() & report_requested) != 0;
}

Bytes without_report_request(Bytes pdu) {
    pdu.at(pdu.size() - stated_length(pdu)) &= octet(~report_requested);
    return pdu;
}

std::size_t stated_length(ByteView pdu) {
    return pdu.empty() ? 0 : pdu.size() - std::min<std::size_t>(pdu[0] + 1U, pdu.size());
}

} // namespace gcs::modem
