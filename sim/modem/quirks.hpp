#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace gcs::sim {

/// The ways in which real modems misbehave. describe_quirks() says what each does.
enum class Quirk {
    echo,
    urc_in_response,
    vendor_noise,
    urc_other_port,
    odd_final_result,
    prompt_variants,
    stuck_in_prompt,
    late_reply,
    modem_hang,
    settings_lost,
    cscs_ucs2_hex,
    cmgs_slow,
    cmgs_unknown_outcome,
    poison_message,
    error_format,
    error_permanent,
    error_transient,
    error_needs_operator,
    error_ambiguous,
    smsc_missing,
    cmms_link,
    cnmi_unsupported,
    cmt_needs_cnma,
    csms_service,
    storage_mismatch,
    index_base,
    storage_full,
    delete_fails,
    cmgl_quirks,
    cmgr_empty_slot,
    status_report_routes,
    cdsi_wrong_store,
    status_report_matching,
    pin_lockout,
    sim_busy,
    registration_domains,
    sms_only_registration,
    radio_stall,
    cnum_empty,
    network_sunset,
    lte_no_sms,
    usb_reenumeration,
    brown_out,
    no_at_port,
    modemmanager_grab,
    cpms_three_stores,
    offline_mode,
    reports_other_port,
    ussd_packed_only,
    ussd_two_answers,
    ussd_odd_text,
    ussd_late_error,
    cdma_pdu,
    odd_length_pdu,
    silent_sms,
    indian_tables,
    reports_billed,
    pi_uart,
};

/// The quirks that one modem has, each with its number N.
class Quirks {
public:
    /// Takes "NAME" or "NAME=N". Throws std::invalid_argument.
    Quirk switch_on(std::string_view specification);
    void switch_off(std::string_view name);
    void cure(Quirk quirk) { numbers_.erase(quirk); }

    bool has(Quirk quirk) const { return numbers_.contains(quirk); }
    /// The quirk's N, or nothing if the quirk is off.
    std::optional<int> number(Quirk quirk) const;
    /// The N of whichever quirk sends notifications to another port, or 0.
    int kind_of_stick() const {
        return number(Quirk::urc_other_port)
            .value_or(number(Quirk::reports_other_port).value_or(0));
    }
    /// Counts an occasion for the quirk, and returns true on every Nth.
    bool strikes(Quirk quirk) { return strikes(quirk, number(quirk).value_or(0)); }
    bool strikes(Quirk quirk, int period);

private:
    std::map<Quirk, int> numbers_;
    std::map<Quirk, int> occasions_;
};

/// A line for each quirk, with its name, its usual N and its effect.
std::string describe_quirks();

} // namespace gcs::sim
