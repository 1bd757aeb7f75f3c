#pragma once

#include "sim/dice.hpp"
#include "sim/modem/virtual_modem.hpp"

#include <list>

namespace gcs::sim {

struct NetworkOptions {
    std::uint64_t seed = 1;
    Duration delay = std::chrono::milliseconds(20);
    /// Each SMS takes up to this much longer than `delay`, at random, which reorders them.
    Duration jitter{};
    double loss = 0;
    double duplicates = 0;
    bool reports = true;
};

/// The carrier's SMS centre: it stores each SMS until the recipient can take it, reports back,
/// and keeps the bill. A number that is no modem's is a phone that takes everything.
class SmsCentre {
public:
    using DeliveryListener = std::function<void(const std::string& to, ByteView pdu)>;

    SmsCentre(const NetworkOptions& options, DeliveryListener on_delivery)
        : options_(options), dice_(options.seed), on_delivery_(std::move(on_delivery)) {}

    void attach(VirtualModem& modem) { modems_[modem.number()] = &modem; }
    /// Makes the modem's number take no more SMS, like that of a SIM in a drawer.
    void detach(const VirtualModem& modem) { modems_[modem.number()] = nullptr; }

    /// Returns an error code if the SMS is refused.
    std::optional<int> submit(const std::string& from, const modem::Submit& submit, Time now);
    /// Delivers any bytes as if they were an SMS.
    void inject(const std::string& to, Bytes pdu, Time now);
    void send_text(const std::string& from, const std::string& to, std::string_view text, Time now);

    /// Delivers what is due. Call it also after anything that may have made room on a modem.
    void advance(Time now);
    Deadline deadline(Time now) const;

    /// Refuses SMS to this number with the error `code`. A code of 0 ends the refusal.
    void refuse(const std::string& to, int code) { refusals_[to] = code; }
    void hold(bool held) { held_ = held; }
    NetworkOptions& options() { return options_; }
    const std::map<std::string, int>& bill() const { return bill_; }
    std::size_t in_transit() const { return transit_.size(); }

private:
    struct Parcel {
        std::string to;
        Bytes pdu;
        Time due;
        bool is_report = false;
        /// The sender's number, and the report that it gets once this parcel is delivered.
        std::optional<std::pair<std::string, modem::StatusReport>> report;
    };

    Time arrival(Time now) { return now + options_.delay + dice_.up_to(options_.jitter); }
    bool hand_over(const Parcel& parcel, Time now);
    Result<Bytes> deliver_pdu(const std::string& from, const std::string& to,
                              const modem::UserData& user_data, std::uint8_t protocol);

    NetworkOptions options_;
    Dice dice_;
    DeliveryListener on_delivery_;
    std::map<std::string, VirtualModem*> modems_;
    std::list<Parcel> transit_;
    std::map<std::string, int> refusals_;
    std::map<std::string, int> bill_;
    /// The latest time stamp by sender, recipient and content, kept until the clock has passed it.
    std::map<std::tuple<std::string, std::string, Bytes>, std::chrono::sys_seconds> stamps_;
    std::uint8_t last_concatenation_ = 0;
    bool held_ = false;
};

} // namespace gcs::sim
