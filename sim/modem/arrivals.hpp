#pragma once

#include "sim/modem/message_stores.hpp"

namespace gcs::sim {

/// What an emulated modem does with an SMS or a report that comes: it stores it, announces it or
/// routes it to the line, as +CNMI and +CSMS say (3GPP TS 27.005, 3.4.1).
class Arrivals {
public:
    Arrivals(Quirks& quirks, Terminal& terminal, MessageStores& stores)
        : quirks_(quirks), terminal_(terminal), stores_(stores) {}

    std::optional<Answer> execute(const Command& command);
    void reset_settings() { settings_ = {.service = quirks_.has(Quirk::csms_service) ? 1 : 0}; }
    /// Sets +CNMI as ModemManager leaves it.
    void set_foreign_indications() { settings_.indications = {2, 1, 2, 0, 0}; }

    /// Returns false if there is no room.
    bool take_message(Bytes pdu, Time now);
    void take_report(Bytes pdu, Time now);

    /// Sends a notification to whichever port gets them.
    void announce(const std::string& text);

    void advance(Time now);
    Deadline deadline() const { return settings_.acknowledge_by; }

private:
    struct Settings {
        /// The five values of +CNMI.
        std::array<int, 5> indications{};
        int service = 0;
        Deadline acknowledge_by;
        bool notifies_this_port = false;
    };

    int service() const { return quirks_.has(Quirk::cmt_needs_cnma) ? 1 : settings_.service; }
    int route(std::size_t place) const;
    Answer set_indications(const Command& command);
    bool refuses(const std::array<int, 5>& indications) const;
    std::optional<Answer> choose_port(const Command& command);
    void route_to_line(std::string_view heading, const Bytes& pdu, Time now);

    Quirks& quirks_;
    Terminal& terminal_;
    MessageStores& stores_;
    Settings settings_;
};

} // namespace gcs::sim
