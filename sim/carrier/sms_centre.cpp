#include "sim/carrier/sms_centre.hpp"

#include "modem/pdu/address.hpp"
#include "modem/pdu/message.hpp"

namespace gcs::sim {
namespace {

constexpr const char* centre_number = "+15550100000";

modem::Timestamp wall_clock() {
    return {std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now())};
}

} // namespace

/// A real SMS centre gives all SMS to one phone different stamps. This one does so only for SMS
/// that would be equal, so that the stamps keep to the clock under load.
Result<Bytes> SmsCentre::deliver_pdu(const std::string& from, const std::string& to,
                                     const modem::UserData& user_data, std::uint8_t protocol) {
    modem::Deliver deliver{centre_number, from, protocol, wall_clock(), user_data};
    auto& stamp = deliver.timestamp.value().utc;
    std::erase_if(stamps_, [&stamp](const auto& row) { return row.second < stamp; });
    if (const auto [last, is_first] = stamps_.try_emplace({from, to, user_data.units}, stamp);
        !is_first) {
        stamp = ++last->second;
    }
    return modem::encode_pdu(deliver);
}

std::optional<int> SmsCentre::submit(const std::string& from, const modem::Submit& submit,
                                     Time now) {
    if (const int code = refusals_[submit.recipient]; code != 0) {
        return code;
    }
    ++bill_[from];
    if (dice_.chance(options_.loss)) {
        return std::nullopt;
    }
    Parcel parcel{submit.recipient,
                  deliver_pdu(from, submit.recipient, submit.user_data, submit.protocol).value(),
                  arrival(now)};
    for (const auto& [number, modem] : modems_) {
        if (!submit.recipient.starts_with('+') && modem::same_line(number, submit.recipient)) {
            parcel.to = number;
        }
    }
    if (dice_.chance(options_.duplicates)) {
        transit_.push_back({parcel.to, parcel.pdu, arrival(parcel.due)});
    }
    if (submit.wants_report && options_.reports) {
        parcel.report = {from, {centre_number, submit.reference, submit.recipient, wall_clock()}};
    }
    transit_.push_back(std::move(parcel));
    return std::nullopt;
}

void SmsCentre::inject(const std::string& to, Bytes pdu, Time now) {
    transit_.push_back({to, std::move(pdu), now});
}

void SmsCentre::send_text(const std::string& from, const std::string& to, std::string_view text,
                          Time now) {
    for (const modem::UserData& part :
         checked(split(modem::text_message(text), ++last_concatenation_))) {
        transit_.push_back({to, checked(deliver_pdu(from, to, part, 0)), arrival(now)});
    }
}

void SmsCentre::advance(Time now) {
    for (auto parcel = transit_.begin(); !held_ && parcel != transit_.end();) {
        parcel = parcel->due <= now && hand_over(*parcel, now) ? transit_.erase(parcel)
                                                               : std::next(parcel);
    }
}

bool SmsCentre::hand_over(const Parcel& parcel, Time now) {
    const auto found = modems_.find(parcel.to);
    const auto takes_it = [&parcel](VirtualModem* modem) {
        return modem != nullptr && (parcel.is_report ? modem->deliver_report(parcel.pdu)
                                                     : modem->deliver_message(parcel.pdu));
    };
    if (found != modems_.end() && !takes_it(found->second)) {
        return false;
    }
    if (!parcel.is_report) {
        on_delivery_(parcel.to, parcel.pdu);
    } else if (found != modems_.end() && found->second->has(Quirk::reports_billed)) {
        ++bill_[parcel.to];
    }
    if (parcel.report) {
        auto [sender, report] = *parcel.report;
        report.discharged = wall_clock();
        if (const auto pdu = modem::encode_pdu(report)) {
            transit_.push_back(
                {.to = sender, .pdu = *pdu, .due = now + options_.delay, .is_report = true});
        }
    }
    return true;
}

Deadline SmsCentre::deadline(Time now) const {
    return earliest_of(transit_, [now](const Parcel& parcel) {
        return parcel.due > now ? Deadline(parcel.due) : std::nullopt;
    });
}

} // namespace gcs::sim
