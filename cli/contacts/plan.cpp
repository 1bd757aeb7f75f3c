#include "cli/contacts/plan.hpp"

#include "cli/client/failure.hpp"
#include "cli/contacts/languages.hpp"
#include "common/ranges.hpp"
#include "common/unicode.hpp"

#include <map>

namespace gcs::cli::contacts {
namespace {

/// Keeps only the wanted items, unless there are none.
template <class Item>
void narrow(std::vector<Item>& items, const auto& is_wanted) {
    if (std::ranges::any_of(items, is_wanted)) {
        std::erase_if(items, std::not_fn(is_wanted));
    }
}

std::string one_line_name(std::string name) {
    std::ranges::replace(name, '\n', ' ');
    return on_one_line(name);
}

class Planner {
public:
    Planner(const std::vector<Contact>& stored, const Rules& rules) : rules_(rules) {
        for (const Contact& contact : stored) {
            stored_.emplace(fold(contact.name), contact);
        }
    }

    Plan plan(const Entries& file) {
        plan_.notes = file.notes;
        std::ranges::for_each(file.entries, [this](const Entry& entry) { take(entry); });
        for (const Step& step : taken_) {
            ++bearers_[fold(step.contact.name)];
        }
        for (Step& step : taken_) {
            tell_apart(step);
            compare(step);
        }
        return std::move(plan_);
    }

private:
    static std::string about(const std::string& place, const std::string& name,
                             std::string_view what) {
        return fmt::format("{}{}: {}", place, name.empty() ? "" : ", " + name, what);
    }

    void note(const Step& step, std::string_view what) {
        plan_.notes.push_back(about(step.place, step.contact.name, what));
    }

    void refuse(const Step& step, std::string_view why) {
        plan_.problems.push_back(about(step.place, step.contact.name, why));
    }

    void take(const Entry& entry) {
        Step step{entry.place, {one_line_name(entry.name)}};
        if (entry.fault.empty() && entry.numbers.empty()) {
            note(step, "left out, since it has no phone number");
        } else if (const auto done = fill_in(step, entry); !done) {
            refuse(step, done.error());
        } else if (const auto [first, is_new] =
                       by_phone_.emplace(step.contact.number.canonical(), taken_.size());
                   is_new) {
            taken_.push_back(step);
        } else {
            const Step& earlier = taken_[first->second];
            note(step, fmt::format("left out, since {}, {}, has the same number", earlier.place,
                                   earlier.contact.name));
        }
    }

    Result<void> fill_in(Step& step, const Entry& entry) {
        if (!entry.fault.empty()) {
            return tl::unexpected(entry.fault);
        }
        if (const auto verdict = check_contact_name(step.contact.name); !verdict) {
            return failure("the name {}", verdict.error());
        }
        const auto language = language_in(entry.language);
        if (!language && !entry.language.empty()) {
            note(step, fmt::format("'{}' is passed over: give a language as a tag such as es",
                                   one_line_name(entry.language)));
        }
        step.contact.language = language.value_or(rules_.language);
        return choose_number(step, entry.numbers).map([&step](PhoneNumber number) {
            step.contact.number = number;
        });
    }

    /// A damaged mobile number is an error, and no reason to text a fixed line.
    Result<PhoneNumber> choose_number(const Step& step, std::vector<ListedNumber> listed) {
        narrow(listed, [](const ListedNumber& any) {
            return looks_like_number(any.text) ||
                   any.text.find_first_of("0123456789") != std::string::npos;
        });
        narrow(listed, [](const ListedNumber& any) { return any.is_mobile; });
        std::ranges::stable_partition(listed, &ListedNumber::is_preferred);
        std::vector<SavedNumber> numbers;
        for (const ListedNumber& any : listed) {
            const auto number = read_saved_number(any.text, rules_.home);
            if (!number) {
                return tl::unexpected(number.error());
            }
            numbers.push_back(*number);
        }
        const SavedNumber best = std::ranges::max(numbers, {}, &SavedNumber::fit);
        if (std::ranges::any_of(numbers, [&best](const SavedNumber& other) {
                return !other.number.is_same_phone(best.number);
            })) {
            note(step, fmt::format("of its numbers, {} is taken", best.number.text()));
        }
        if (best.has_lost_plus) {
            note(step, fmt::format("read as {}, whose plus sign was missing", best.number.text()));
        }
        if (best.fit < Fit::mobile_length) {
            note(step, fmt::format("check {}, which has not the length of a mobile number",
                                   best.number.text()));
        }
        return best.number;
    }

    const Contact* stored_as(const std::string& name) const {
        const auto found = stored_.find(fold(name));
        return found == stored_.end() ? nullptr : &found->second;
    }

    /// Gives namesakes the ends of their numbers. None of them gets the bare name, by which a text
    /// could reach the wrong one, unless it has that name already.
    void tell_apart(Step& step) {
        constexpr std::size_t usual_digits = 4;
        Contact& contact = step.contact;
        const auto is_stored_as = [&](const std::string& name) {
            const Contact* const stored = stored_as(name);
            return stored != nullptr && stored->number.is_same_phone(contact.number);
        };
        const std::string digits = std::to_string(contact.number.digits());
        const std::string shorter =
            contact.name + ' ' + digits.substr(digits.size() - usual_digits);
        const std::string longer = contact.name + ' ' + digits;
        for (const std::string& name : {contact.name, shorter, longer}) {
            if (is_stored_as(name)) {
                contact.name = name;
                return;
            }
        }
        if (bearers_.at(fold(contact.name)) > 1) {
            const bool is_free = stored_as(shorter) == nullptr && !bearers_.contains(fold(shorter));
            const std::string& name = is_free ? shorter : longer;
            note(step, fmt::format("has a namesake, and so becomes '{}'", name));
            contact.name = name;
            bearers_[fold(name)] = 1;
        }
    }

    void compare(Step& step) {
        const Contact& contact = step.contact;
        if (const auto verdict = check_contact_name(contact.name); !verdict) {
            refuse(step, "the name " + verdict.error());
            return;
        }
        if (const Contact* const stored = stored_as(contact.name)) {
            if (!stored->number.is_same_phone(contact.number) && !rules_.changes_numbers) {
                refuse(step, fmt::format("the contact of that name has {}, and not {}: give "
                                         "--update if that is a new number, or else another name",
                                         stored->number.text(), contact.number.text()));
                return;
            }
            const bool is_same = stored->name == contact.name && stored->number == contact.number &&
                                 (contact.language.empty() || stored->language == contact.language);
            step.change = is_same ? Change::none : Change::changed;
        }
        plan_.steps.push_back(step);
    }

    const Rules& rules_;
    /// By folded name.
    std::map<std::string, Contact> stored_;
    std::vector<Step> taken_;
    /// The place in `taken_` of each phone.
    std::map<PhoneNumber, std::size_t> by_phone_;
    /// How many of `taken_` bear each folded name.
    std::map<std::string, int> bearers_;
    Plan plan_;
};

} // namespace

Plan plan_import(const Entries& file, const std::vector<Contact>& stored, const Rules& rules) {
    const auto with_numbers = std::ranges::count_if(
        file.entries, [](const Entry& entry) { return !entry.numbers.empty(); });
    if (std::cmp_greater(with_numbers, most_contacts)) {
        fail("the file has {} entries with a number, and the limit is {}", with_numbers,
             most_contacts);
    }
    return Planner(stored, rules).plan(file);
}

} // namespace gcs::cli::contacts
