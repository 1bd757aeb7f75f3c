#pragma once

#include "protocol/base/settings.hpp"
#include "protocol/base/table.hpp"

namespace gcs::protocol {

struct OwnNumber {
    PhoneNumber number;
    /// False once its modem has been out of order for a good while.
    bool works = true;

    bool operator==(const OwnNumber&) const = default;
};

/// This node's name and addresses, and whether what others have been told of them is out of date.
class OwnProfile {
public:
    OwnProfile(Ledger& ledger, const PublicKey& key, const Settings& settings)
        : key_(key), settings_(settings), ever_had_(ledger, "own numbers") {}

    /// In the order in which others are to try them. Returns whether that is news.
    bool set_numbers(std::vector<OwnNumber> numbers, Time now);
    bool has_number() const { return !numbers_.empty(); }
    bool has(PhoneNumber number) const { return contains(numbers_, number, &OwnNumber::number); }
    /// Whether some number that others may know is of no use now.
    bool has_moved() const;

    /// Whether we have a number, or no modem to wait for.
    bool is_known() const { return has_number() || !settings_.has_modems; }
    /// Throws Refusal unless it is known.
    Profile current() const;
    /// Throws Refusal unless we have a number, which a letter to a number must be answered at.
    void require_number() const;
    /// What is to replace `told`, if that would fail its readers or hide a modem from them.
    std::optional<Profile> correction_of(const Profile& told) const;

private:
    bool is_dead(PhoneNumber number) const;

    PublicKey key_;
    const Settings& settings_;
    bool has_been_set_ = false;
    /// Those that work come first.
    std::vector<OwnNumber> numbers_;
    /// With when each was first seen.
    Table<PhoneNumber, Time> ever_had_;
};

} // namespace gcs::protocol
