#pragma once

#include "common/pinned.hpp"
#include "sim/modem/transmitter.hpp"
#include "sim/modem/ussd_service.hpp"

namespace gcs::sim {

struct ModemOptions {
    int slots = 30;
    /// How long +CMGS takes.
    Duration submit_time{};
};

/// A GSM modem in PDU mode, as 3GPP TS 27.005 and 27.007 describe it, or as its quirks have it.
/// It does no I/O.
class VirtualModem : Pinned {
public:
    VirtualModem(const std::string& number, const ModemOptions& options, Submitter submitter)
        : imei_(fmt::format("{:0>15}", number.substr(1))), sim_(quirks_, number),
          stores_(quirks_, terminal_, options.slots),
          transmitter_(quirks_, sim_, radio_, options.submit_time, std::move(submitter)) {}

    void receive(std::string_view bytes, Time now);
    void advance(Time now);
    std::string take_output() { return terminal_.take_output(); }
    Deadline deadline() const;

    /// Both return false if the modem cannot take the PDU now, so that the network tries again.
    bool deliver_message(const Bytes& pdu);
    bool deliver_report(const Bytes& pdu);

    /// Takes "NAME" or "NAME=N", as Quirks::switch_on() does.
    void switch_on(std::string_view quirk);
    void switch_off(std::string_view quirk);
    void set_coverage(bool covered);
    /// Restarts the modem, which loses all but its stores, as in a power cut.
    void restart();
    void replace_sim(std::string number);
    /// Whether the modem has left the USB bus since the last call. It returns at once, on a new
    /// port.
    bool take_disconnection() { return std::exchange(has_disconnected_, false); }

    const std::string& number() const { return sim_.number(); }
    bool has(Quirk quirk) const { return quirks_.has(quirk); }
    int pin_tries_left() const { return sim_.tries_left(); }
    std::size_t count_stored() const { return stores_.count_messages(); }
    /// How many commands the modem has got. Commands that share a line count singly.
    std::int64_t count_commands() const { return commands_; }

private:
    void take_line(std::string_view line);
    void finish_sending();
    void make_faults();
    void reboot(bool leaves_bus);
    void reset_settings();
    Answer execute_line(std::string_view line);
    Answer execute_basic(std::string_view command);
    Answer execute_extended(std::string_view text);
    std::optional<Answer> identify(const Command& command) const;

    Quirks quirks_;
    std::string imei_;
    Terminal terminal_{quirks_};
    SimCard sim_;
    Radio radio_{quirks_, terminal_, sim_};
    MessageStores stores_;
    Arrivals arrivals_{quirks_, terminal_, stores_};
    UssdService ussd_{quirks_, terminal_, radio_, arrivals_};
    Transmitter transmitter_;

    Time now_;
    int text_mode_ = 0;
    bool reports_signal_ = true;
    /// When a restarting modem will have booted. It hears nothing until then.
    Deadline booted_;
    int boots_ = 0;
    std::int64_t commands_ = 0;
    bool has_disconnected_ = false;
    Deadline next_noise_;
    Deadline next_grab_;
};

} // namespace gcs::sim
