"""People who sign in the web application."""

import html
import pickle
import re

from compliance.actions.kept_keys import Applicant, make_key
from tests.support.web import TECHNICIAN, Client

MANAGER, DIRECTOR = "Quality manager", "Lab director"
SECRET = "a long pässword"


def employ(lab):
    """Lists a technician and two reviewers, none of whom has a key."""
    people = {
        TECHNICIAN: {"roles": ["technician"]},
        MANAGER: {"roles": ["reviewer"]},
        DIRECTOR: {"roles": ["reviewer"]},
    }
    lab.register.set(people=people)
    return lab


def signer(lab, name=MANAGER):
    """A listed person with a key, at the web application."""
    make_key(lab.folder, Applicant(name), SECRET)
    return Client.of(lab.folder, name)


def hidden_in(response):
    """What a page's forms would send without anybody typing it."""
    fields = {}
    for name, value in re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', response.text):
        fields.setdefault(name, []).append(html.unescape(value))
    fields.pop("csrf_token", None)
    return fields


def error_at(response, field):
    found = re.search(rf'<p id="{field}-note" class="error">(.*?)</p>', response.text)
    return found and html.unescape(found[1])


def watch_jobs(client):
    """Sends each job and its outcome through pickle, as a server does. Gives the list of the pickled jobs."""
    jobs, sent = client.app.extensions["site"].jobs, []
    start = jobs.start

    def start_pickled(title, work, *others, **more):
        sent.append(pickled := pickle.dumps(work))
        return start(title, lambda: pickle.loads(pickle.dumps(pickle.loads(pickled)())), *others, **more)

    jobs.start = start_pickled
    return sent
