#include "sim/virtual_time/scenario.hpp"

#include "protocol/base/names.hpp"
#include "sim/ground/map.hpp"
#include "sim/ground/verbs.hpp"
#include "sim/overlay/verbs.hpp"
#include "sim/virtual_time/trace.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

using protocol::Node;

constexpr const char* group_name = "group";

void require_equal(const std::string& what, const std::string& actual,
                   const std::string& expected) {
    if (actual != expected) {
        throw std::runtime_error(fmt::format("{} is '{}', not '{}'", what, actual, expected));
    }
}

protocol::Role take_role(Words& words) {
    const auto role = protocol::role_named(words.next());
    if (!role) {
        throw std::invalid_argument("expected 'owner', 'admin', 'writer' or 'reader'");
    }
    return *role;
}

class Stage : Observer {
public:
    Stage() { world_.observe(*this); }

    World& world() { return world_; }
    void obey(Words words);
    void write_up(std::string& transcript);
    std::string bill();
    std::string chart() const {
        return map_.is_empty() ? draw_chart(names_, trace_.steps(), first_charted_) : map_.draw();
    }

private:
    void on_event(Site& site, const protocol::Event& event) override;
    void on_text(Site& site, const protocol::TextToPhone& text) override;
    void direct(const std::string& verb, Words& words);
    void add_nodes(Words& words);
    void set(Words& words);
    void set_ip(Words& words);
    void use(Site& user, Words& words);
    void expect(Words& words);
    void expect_of(Site& site, const std::string& what, const std::string& expected);
    Site& site(Words& words) { return world_.site(words.next()); }
    std::vector<Site*> sites(Words& words);
    Network::Route route(Words& words);

    World world_{1};
    Trace trace_{world_};
    Map map_{world_};
    Deployment deployment_{world_};
    std::vector<std::string> names_;
    std::map<SiteIndex, std::string> nearby_;
    std::map<SiteIndex, std::vector<std::string>> heard_;
    /// The messages that each phone has been sent.
    std::map<std::string, std::vector<std::string>> texted_;
    std::size_t written_ = 0;
    std::size_t first_charted_ = 0;
    std::size_t billed_ = 0;
    bool quietly_ = false;
    protocol::Mode mode_ = protocol::Mode::open;
    std::optional<protocol::Role> of_newcomers_;
};

void Stage::on_event(Site& site, const protocol::Event& event) {
    if (const auto* message = std::get_if<protocol::MessageEvent>(&event)) {
        heard_[site.index()].push_back(to_string(message->content.bytes));
    } else if (const auto* view = std::get_if<protocol::NearbyEvent>(&event)) {
        nearby_[site.index()] = describe_members(view->members);
    }
}

void Stage::on_text(Site&, const protocol::TextToPhone& text) {
    if (text.copy) {
        texted_[text.to.name].push_back(text.text.substr(text.text.find(": ") + 2));
    }
}

void Stage::obey(Words words) {
    const std::string verb = words.next();
    if (verb.ends_with(':')) {
        use(world_.site(verb.substr(0, verb.size() - 1)), words);
    } else {
        direct(verb, words);
    }
    if (!words.empty()) {
        throw std::invalid_argument(fmt::format("'{}' is too much", words.rest()));
    }
}

void Stage::direct(const std::string& verb, Words& words) {
    Network& network = world_.network;
    dispatch(verb,
             {
                 {"set", [&] { set(words); }},
                 {"nodes", [&] { add_nodes(words); }},
                 {"gateways", [&] { deployment_.set_gateways_and_clients(sites(words)); }},
                 {"group",
                  [&] {
                      world_.form_group(group_name, sites(words), mode_, of_newcomers_);
                      world_.run_for(world_.timers.temporary());
                      first_charted_ = trace_.steps().size();
                      billed_ = world_.total_bill();
                      quietly_ = true;
                  }},
                 {"wait",
                  [&] {
                      world_.run_for(words.take<Duration>());
                      quietly_ = words.skip("quietly");
                  }},
                 {"expect", [&] { expect(words); }},
                 {"crash", [&] { site(words).crash(); }},
                 {"stop",
                  [&] {
                      Site& chosen = site(words);
                      words.skip("after") ? chosen.power_off_after(words.take<int>())
                                          : chosen.power_off();
                  }},
                 {"start", [&] { site(words).start(); }},
                 {"coverage", [&] { site(words).set_coverage(words.take<bool>()); }},
                 {"budget", [&] { site(words).set_budget(words.take<bool>()); }},
                 {"ip", [&] { set_ip(words); }},
                 {"no_modem",
                  [&] {
                      Site& chosen = site(words);
                      if (chosen.equipment().ip == IpAccess::none) {
                          throw std::invalid_argument(chosen.name() + " would have no link at all");
                      }
                      chosen.refit(&Equipment::has_modem, false);
                  }},
                 {"add_modem", [&] { site(words).add_modem(); }},
                 {"change_sim", [&] { site(words).change_sim(); }},
                 {"mistype", [&] { site(words).mistype_number(words.take<bool>()); }},
                 {"break_modem", [&] { site(words).break_modem(!words.skip("unnoticed")); }},
                 {"backup", [&] { site(words).back_up(); }},
                 {"restore", [&] { site(words).restore(!words.skip("unnoticed")); }},
                 {"reinstall", [&] { site(words).reinstall(world_.dice.draw<protocol::Seed>()); }},
                 {"cut", [&] { network.cut.insert(route(words)); }},
                 {"hold", [&] { network.held.insert(route(words)); }},
                 {"slow", [&] { words.read(network.slow[route(words)]); }},
                 {"lose", [&] { ++network.doomed[route(words)]; }},
                 {"release",
                  [&] {
                      network.held.erase(route(words));
                      network.retry_stored();
                  }},
                 {"split",
                  [&] {
                      const std::vector<Site*> half = sites(words);
                      for (const Site& other : world_.sites()) {
                          for (const Site* inside :
                               !contains(half, &other) ? half : std::vector<Site*>()) {
                              network.cut.insert({{inside->index(), other.index()},
                                                  {other.index(), inside->index()}});
                          }
                      }
                  }},
                 {"mend", [&] { network.cut.clear(); }},
             },
             field_verbs(world_, words));
}

void Stage::add_nodes(Words& words) {
    if (!names_.empty()) {
        throw std::invalid_argument("the nodes have been named already");
    }
    do {
        names_.push_back(words.next());
        if (!protocol::check_name(names_.back()) || std::ranges::count(names_, names_.back()) > 1) {
            throw std::invalid_argument(fmt::format("'{}' cannot be a node's name", names_.back()));
        }
    } while (!words.empty());
    world_.add_sites(names_);
    for (Site& added : world_.sites()) {
        // A site has its IP link from the start, so that getting a radio is no news to the roster.
        added.equip(
            {.ip = mode_ == protocol::Mode::nearby ? IpAccess::behind_nat : IpAccess::none});
        added.start();
    }
    written_ = first_charted_ = trace_.steps().size();
}

void Stage::set(Words& words) {
    Conditions& conditions = world_.conditions;
    const auto reads = [&words](auto& value) { return [&words, &value] { words.read(value); }; };
    const auto timer = [&](auto& value) {
        return [&] {
            words.read(value);
            if (!names_.empty() || value < protocol::shortest_heartbeat) {
                throw std::invalid_argument(
                    "timers are set before the nodes are named, to 100ms or more");
            }
        };
    };
    dispatch(words.next(),
             {{"seed", [&] { world_.dice = Dice(words.take<std::uint64_t>()); }},
              {"mode",
               [&] {
                   dispatch(words.next(), {{"open", [&] { mode_ = protocol::Mode::open; }},
                                           {"strict", [&] { mode_ = protocol::Mode::strict; }},
                                           {"nearby", [&] { mode_ = protocol::Mode::nearby; }}});
               }},
              {"newcomers", [&] { of_newcomers_ = take_role(words); }},
              {"spreading",
               [&] {
                   using enum protocol::gateway::Spreading;
                   dispatch(words.next(), {{"flood", [&] { deployment_.spreading = flood; }},
                                           {"leader", [&] { deployment_.spreading = leader; }}});
               }},
              {"approval", reads(deployment_.needs_approval)},
              {"heartbeat", timer(world_.timers.heartbeat)},
              {"sms_delay", timer(world_.timers.sms_delay)},
              {"down_for", timer(world_.timers.down_for)},
              {"send_time", reads(conditions.send_time)},
              {"delay", reads(conditions.delay)},
              {"jitter", reads(conditions.jitter)},
              {"late", reads(conditions.late)},
              {"tail", reads(conditions.tail)},
              {"loss", reads(conditions.loss)},
              {"duplicates", reads(conditions.duplicates)},
              {"reports", reads(conditions.reports)},
              {"false_reports", reads(conditions.false_reports)},
              {"validity", reads(conditions.validity)},
              {"delivers_to_self", reads(conditions.delivers_to_self)},
              {"ip_loss", reads(conditions.ip_loss)},
              {"nat_memory", reads(conditions.nat_memory)},
              {"modems_notice", reads(conditions.modems_notice)}},
             field_settings(world_.field, words));
}

void Stage::set_ip(Words& words) {
    const std::string state = words.next();
    for (Site* chosen : sites(words)) {
        const auto equip = [chosen](IpAccess access) { chosen->refit(&Equipment::ip, access); };
        dispatch(state, {{"open", [&] { equip(IpAccess::open); }},
                         {"behind_nat", [&] { equip(IpAccess::behind_nat); }},
                         {"down", [&] { world_.internet.offline.insert(chosen->index()); }},
                         {"up", [&] { world_.internet.offline.erase(chosen->index()); }}});
    }
}

/// What a user does at one node.
void Stage::use(Site& user, Words& words) {
    const auto act = [](Site& site, const std::function<void(Node&)>& work) {
        if (!site.is_running()) {
            throw std::invalid_argument(site.name() + " is not running");
        }
        site.act(work);
    };
    const auto number_of = [this](const std::string& name) { return world_.site(name).number(); };
    const auto numbers = [&] { return collect(words.remaining(), number_of); };
    const auto invitees = [&] { return collect_set(words.remaining(), number_of); };
    const auto ticket = [&] {
        std::string issued;
        act(site(words), [&issued](Node& issuer) { issued = issuer.groups.ticket(group_name); });
        return issued;
    };
    const auto text = [&words] {
        return protocol::Content{protocol::Content::Kind::text, to_bytes(words.rest())};
    };
    act(user, [&](Node& node) {
        dispatch(
            words.next(),
            {
                {"create",
                 [&] {
                     node.groups.create({.name = group_name,
                                         .invitees = invitees(),
                                         .mode = mode_,
                                         .of_newcomers = of_newcomers_});
                 }},
                {"invite", [&] { node.groups.invite(group_name, invitees()); }},
                {"add_phone",
                 [&] { node.groups.add_phone(group_name, {world_.phone(words.next())}); }},
                {"hears",
                 [&] {
                     const protocol::Phone phone = world_.phone(words.next());
                     node.links.receive_text(user.text_from(phone, words.rest()));
                 }},
                {"texts",
                 [&] { node.links.note_plain_text(world_.phone(words.next()).number.text()); }},
                {"cancel", [&] { node.messages.cancel(node.messages.unsent()); }},
                {"accept", [&] { node.groups.accept(group_name); }},
                {"decline", [&] { node.groups.decline(group_name); }},
                {"join", [&] { node.groups.join(ticket()); }},
                {"ask", [&] { node.groups.join(group_name, numbers()); }},
                {"approve", [&] { node.groups.approve(group_name, words.next()); }},
                {"remove", [&] { node.groups.remove(group_name, words.next()); }},
                {"make",
                 [&] {
                     const std::string member = words.next();
                     node.groups.set_role(group_name, member, take_role(words));
                 }},
                {"tell",
                 [&] {
                     const std::string member = words.next();
                     node.messages.send(group_name, {.content = text(), .to = {member}});
                 }},
                {"trust", [&] { node.trust(words.next()); }},
                {"leave", [&] { node.groups.leave(group_name, words.skip("at_once")); }},
                {"move",
                 [&] {
                     const PhoneNumber to = site(words).number();
                     node.groups.move(group_name, to,
                                      words.empty() ? std::nullopt
                                                    : std::optional(to_bytes(words.rest())));
                 }},
                {"stay", [&] { node.groups.cancel_move(group_name); }},
                {"rescue", [&] { node.groups.rescue(group_name, words.remaining()); }},
                {"send", [&] { node.messages.send(group_name, {text()}); }},
                {"alarm",
                 [&] { node.messages.send(group_name, {text(), protocol::Urgency::urgent}); }},
                {"say",
                 [&] { node.messages.send(group_name, {.content = text(), .is_for_view = true}); }},
                {"gather", [&] { node.groups.set_wait(group_name, words.take<Duration>()); }},
                {"away", [&] { node.groups.go_away(words.take<Duration>()); }},
            },
            client_verbs(node, group_name, words));
    });
}

void Stage::expect(Words& words) {
    if (words.skip("sms")) {
        const std::size_t since = world_.total_bill() - std::exchange(billed_, world_.total_bill());
        require_equal("the number of SMS", std::to_string(since), words.next());
        return;
    }
    const std::string what = words.next();
    const std::string line = words.rest();
    const std::size_t equals = line.find('=');
    if (equals == std::string::npos) {
        throw std::invalid_argument("expected 'expect WHAT NODES = VALUE'");
    }
    Words names(std::string_view(line).substr(0, equals));
    const std::string expected(trim(std::string_view(line).substr(equals + 1)));
    if (what == "texted") {
        const std::string phone = names.next();
        require_equal("texted of " + phone, fmt::format("{}", fmt::join(texted_[phone], ", ")),
                      expected);
        return;
    }
    for (Site* chosen : sites(names)) {
        expect_of(*chosen, what, expected);
    }
}

void Stage::expect_of(Site& site, const std::string& what, const std::string& expected) {
    const auto info = site.show(group_name);
    const bool member = info && info->state == protocol::GroupState::member;
    std::string actual;
    dispatch(
        what,
        {
            {"view", [&] { actual = member ? describe_members(info->members) : "none"; }},
            {"coordinator",
             [&] {
                 actual = member && info->strict && !info->strict->obstacle
                              ? info->strict->agreement.coordinator.name()
                              : "none";
             }},
            {"nearby", [&] { actual = nearby_[site.index()]; }},
            {"heard", [&] { actual = fmt::format("{}", fmt::join(heard_[site.index()], ", ")); }},
            {"watches",
             [&] {
                 std::vector<std::string> watched;
                 for (const Site& other : world_.sites()) {
                     if (member && site.neighbours(info->id.value()).watched.contains(other.id())) {
                         watched.push_back(other.name());
                     }
                 }
                 actual = fmt::format("{}", fmt::join(watched, " "));
             }},
            {"event",
             [&] {
                 const bool seen = std::ranges::any_of(trace_.steps(), [&](const Step& step) {
                     return step.site == site.index() && step.text == expected;
                 });
                 actual = seen ? expected : "missing";
             }},
        },
        gateway_findings(site, group_name, actual));
    require_equal(fmt::format("{} of {}", what, site.name()), actual, expected);
}

std::vector<Site*> Stage::sites(Words& words) {
    std::vector<Site*> found;
    do {
        found.push_back(&site(words));
    } while (!words.empty());
    return found;
}

Network::Route Stage::route(Words& words) {
    const SiteIndex from = site(words).index();
    return {from, site(words).index()};
}

void Stage::write_up(std::string& transcript) {
    const auto steps =
        std::span(trace_.steps()).subspan(std::exchange(written_, trace_.steps().size()));
    std::size_t sms = 0;
    for (const Step& step : steps) {
        transcript += quietly_ ? "" : "| " + trace_.line(step) + '\n';
        sms += step.parts;
    }
    if (std::exchange(quietly_, false)) {
        transcript += fmt::format("| {} SMS until {}\n", sms, describe(world_.now()));
    }
}

std::string Stage::bill() {
    std::vector<std::string> items;
    for (const auto& [index, count] : world_.bill()) {
        items.push_back(fmt::format("{} {}", names_[index], count));
    }
    return fmt::format("| The bill: {} SMS ({})\n", world_.total_bill(), fmt::join(items, ", "));
}

} // namespace

Performance perform(std::string_view scenario, const std::function<void(World&)>& prepare) {
    Performance performance;
    Stage stage;
    if (prepare) {
        prepare(stage.world());
    }
    for (int number = 1; !scenario.empty() && performance.failure.empty(); ++number) {
        const std::string_view raw = scenario.substr(0, scenario.find('\n'));
        const std::string_view line = trim(raw);
        scenario.remove_prefix(std::min(raw.size() + 1, scenario.size()));
        if (line.starts_with('|')) {
            continue;
        }
        performance.transcript += std::string(line) + '\n';
        try {
            if (!line.empty() && !line.starts_with('#')) {
                stage.obey(Words(line));
            }
        } catch (const std::exception& error) {
            performance.failure = fmt::format("{}: {}", number, error.what());
        }
        stage.write_up(performance.transcript);
    }
    performance.transcript += stage.bill();
    performance.chart = stage.chart();
    return performance;
}

} // namespace gcs::sim
